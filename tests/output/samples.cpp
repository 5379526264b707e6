#include "output/samples.hpp"

namespace hopfline::test {
namespace {

const std::filesystem::path kFolder = HOPFLINE_ROOT "/tests/output/released";

std::string fault_in_tag(const std::string& tag, std::vector<std::string>& open) {
  if (tag.find('<') != std::string::npos || std::count(tag.begin(), tag.end(), '"') % 2 != 0)
    return "broken tag " + tag;
  if (tag.find("nan") != std::string::npos || tag.find("inf") != std::string::npos)
    return "no number in " + tag;
  if (tag.starts_with('/')) {
    if (open.empty() || open.back() != tag.substr(1)) return "stray " + tag;
    open.pop_back();
  } else if (!tag.ends_with('/')) {
    open.push_back(tag.substr(0, tag.find(' ')));
  }
  return "";
}

}  // namespace

std::vector<std::filesystem::path> released_files() {
  std::vector<std::filesystem::path> files(std::filesystem::directory_iterator(kFolder), {});
  std::sort(files.begin(), files.end());
  return files;
}

Result released(const std::string& name) { return load_result(kFolder / (name + ".json")); }

TraceResult with_attractors() {
  auto result = std::get<TraceResult>(released("trace"));
  result.options.simulation = true;
  result.options.vary.high = 2;
  result.search = {24, 60, 0.04};
  AttractorStretch chaos{1.724, 1.9, Regime::Chaotic};
  for (int k = 0; k < 18; ++k) {
    const bool window = k == 5;
    chaos.samples.push_back({1.725 + 0.01 * k,
                             window ? Regime::Periodic : Regime::Chaotic,
                             window ? 0 : 0.02 + 0.002 * k,
                             0.003,
                             {{0.9, 1.1, 1.3 + 0.01 * k}}});
  }
  const AttractorSample away{1.98, Regime::Unbounded, NAN, NAN, {{}}};
  result.attractors = {chaos, {1.95, 2, Regime::Unbounded, "x grows <without> bound", {away}}};
  return result;
}

const std::vector<Result>& samples() {
  static const std::vector<Result> all = [] {
    std::vector<Result> results;
    for (const auto& file : released_files()) results.push_back(load_result(file));
    results.emplace_back(with_attractors());
    const Model wright = problem("wright");
    results.emplace_back(simulate(wright, {{.set = {{"a", 2}}}, 10, 0.25}));
    results.emplace_back(simulate(
        Model::parse("x'=-1\ninit x=1\naux x=2*x\naux P.E.=sqrt(x)\naux never=ln(-1-x^2)", "m.ode"),
        {{}, 2, 0.25}));
    results.emplace_back(lyapunov(problem("mackey_glass"), {{}, 2, 100}));
    results.emplace_back(sweep(wright, {{}, {{{"a", 1, 2}, 3}}}));
    results.emplace_back(
        sweep(problem("mackey_glass"), {{}, {{{"beta", 1.2, 1.5}, 2}, {{"tau", 1, 2}, 2}}}));
    return results;
  }();
  return all;
}

testing::AssertionResult is_sound_svg(const std::string& svg) {
  std::vector<std::string> open;
  for (std::size_t k = 0; (k = svg.find('<', k)) != std::string::npos; ++k) {
    const std::string fault = fault_in_tag(svg.substr(k + 1, svg.find('>', k) - k - 1), open);
    if (!fault.empty()) return testing::AssertionFailure() << fault.substr(0, 300);
  }
  for (std::size_t k = 0; (k = svg.find('&', k)) != std::string::npos; ++k) {
    const std::string entity = svg.substr(k, svg.find(';', k) - k);
    if (entity != "&amp" && entity != "&lt" && entity != "&gt" && entity != "&quot")
      return testing::AssertionFailure() << "bare &";
  }
  if (!svg.starts_with("<svg") || !open.empty()) return testing::AssertionFailure() << "not closed";
  return testing::AssertionSuccess();
}

std::string text_in(const std::string& markup) {
  std::string text;
  bool in_tag = false;
  for (const char c : markup) {
    if (c == '<' || c == '>') {
      in_tag = c == '<';
    } else if (!in_tag) {
      text += c;
    }
  }
  return text;
}

}  // namespace hopfline::test
