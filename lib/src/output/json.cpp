#include <nlohmann/json.hpp>

#include "hopfline/output.hpp"

namespace hopfline {
namespace {

using Json = nlohmann::ordered_json;
using Names = std::vector<std::string>;

constexpr int kFormat = 1;

Json of(std::complex<double> value) { return {{"re", value.real()}, {"im", value.imag()}}; }

Json of(const std::vector<std::complex<double>>& values) {
  Json list = Json::array();
  for (const auto value : values) list.push_back(of(value));
  return list;
}

template <typename Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// An object with value(k) under the k-th name.
template <typename Function>
Json by_name(const Names& names, Function value) {
  Json object = Json::object();
  // The names are distinct, so the search that `operator[]` makes for each can be skipped.
  auto& entries = static_cast<Json::object_t::Container&>(object.get_ref<Json::object_t&>());
  entries.reserve(names.size());
  for (std::size_t k = 0; k < names.size(); ++k) entries.emplace_back(names[k], value(k));
  return object;
}

template <typename Value>
Json named(const Names& names, const std::vector<Value>& values) {
  return values.size() == names.size() ? by_name(names, [&](std::size_t k) { return values[k]; })
                                       : Json();
}

Json common(std::string_view command, const CommonResult& result, const CommonOptions& options) {
  const Model& model = result.model;
  Json others = Json::array();
  for (const auto& state : result.equilibrium.others)
    others.push_back(named(model.states(), state));
  return {
      {"format", kFormat},
      {"version", version()},
      {"command", command},
      {"status", result.complete ? "complete" : "partial"},
      {"warnings", result.warnings},
      {"model", {{"name", model.name()}, {"text", model.text()}, {"states", model.states()}}},
      {"options",
       {{"set", options.set},
        {"guess", options.guess},
        {"init", options.init},
        {"tol", options.tolerance}}},
      {"parameters", named(model.parameters(), result.parameters)},
      {"state", named(model.states(), result.equilibrium.state)},
      {"state_from", result.equilibrium.from_guess ? "guess" : "search"},
      {"other_states", others},
  };
}

Json of(const SpecialPoint& point, const Model& model) {
  Json json{
      {"label", point.label},      {"type", name_of(point.type)},
      {"branch", point.branch},    {"parameters", named(model.parameters(), point.parameters)},
      {"error", point.error},      {"multiplicity", point.multiplicity},
      {"unstable", point.unstable}};
  if (point.orbit) {
    json.update(
        {{"period", point.orbit->period},
         {"multiple", point.orbit->multiple},
         {"multipliers", of(point.leading)},
         {"profile",
          {{"t", point.orbit->time}, {"state", named(model.states(), point.orbit->profile)}}}});
  } else {
    json.update({{"state", named(model.states(), point.state)}, {"roots", of(point.leading)}});
  }
  if (const auto& hopf = point.hopf) {
    json.update({{"omega", hopf->omega},
                 {"dlambda", of(hopf->dlambda)},
                 {"c1", of(hopf->c1)},
                 {"l1", hopf->l1},
                 {"mu2", hopf->mu2},
                 {"beta2", hopf->beta2},
                 {"T2", hopf->t2},
                 {"criticality", name_of(hopf->criticality)}});
  }
  return json;
}

Json of(const Branch& branch, const Names& varied, const Names& states) {
  const auto column = [&](auto value) {
    Json list = Json::array();
    for (const Sample& sample : branch.samples) list.push_back(value(sample));
    return list;
  };
  const auto columns = [&](const Names& names, std::vector<double> Sample::*member) {
    return by_name(names, [&](std::size_t k) {
      return column([&](const Sample& s) { return (s.*member)[k]; });
    });
  };
  Json ends = Json::array();
  for (const BranchEnd& end : branch.ends) {
    ends.push_back(
        {{"reason", name_of(end.reason)}, {"point", end.point.empty() ? Json() : Json(end.point)}});
  }
  Json json{{"label", branch.label},
            {"kind", name_of(branch.kind)},
            {"ends", ends},
            {"parameters", columns(varied, &Sample::parameters)},
            {"unstable", column([](const Sample& s) { return s.unstable; })},
            {"resolved", column([](const Sample& s) { return s.resolved; })}};
  Json leading = column([](const Sample& s) { return of(s.leading); });
  if (branch.kind == BranchKind::Equilibrium) {
    json.update({{"state", columns(states, &Sample::state)}, {"roots", std::move(leading)}});
  } else {
    json.update({{"multiple", branch.multiple},
                 {"period", column([](const Sample& s) { return s.period; })},
                 {"minimum", columns(states, &Sample::minimum)},
                 {"maximum", columns(states, &Sample::maximum)},
                 {"multipliers", std::move(leading)}});
  }
  return json;
}

Json of(const Cascade& cascade) {
  return {{"points", cascade.points},
          {"ratios", cascade.ratios},
          {"accumulation", or_null(cascade.accumulation)},
          {"accumulation_error", cascade.accumulation ? Json(cascade.accumulation_error) : Json()}};
}

/// A comment in a legacy encoding must not cost the user the result.
std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string to_json(const RootsResult& result) {
  Json json = common("roots", result, result.options);
  json["options"].update(
      {{"count", or_null(result.options.count)}, {"right_of", or_null(result.options.right_of)}});
  json.update({{"unstable",
                result.confirmed_right_of || result.unstable > 0 ? Json(result.unstable) : Json()},
               {"on_axis", result.on_axis},
               {"confirmed_right_of", or_null(result.confirmed_right_of)},
               {"roots", of(result.roots)},
               {"errors", result.errors}});
  return dump(json);
}

std::string to_json(const TraceResult& result) {
  const TraceOptions& options = result.options;
  Json json = common("trace", result, options);
  const Json range{{"parameter", options.vary.parameter},
                   {"low", options.vary.low},
                   {"high", options.vary.high}};
  json["options"].update({{"vary", Json::array({range})},
                          {"orbits", options.orbits},
                          {"doublings", options.doublings},
                          {"all", options.all}});
  for (const char* key : {"points", "branches", "cascades"}) json[key] = Json::array();
  for (const SpecialPoint& point : result.points) json["points"].push_back(of(point, result.model));
  for (const Branch& branch : result.branches) {
    json["branches"].push_back(of(branch, {options.vary.parameter}, result.model.states()));
  }
  for (const Cascade& cascade : result.cascades) json["cascades"].push_back(of(cascade));
  return dump(json);
}

}  // namespace hopfline
