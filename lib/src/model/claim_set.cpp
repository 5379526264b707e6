#include "model/claim_set.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "expression/estimate.hpp"
#include "hopfline/error.hpp"
#include "language/scope.hpp"
#include "text/characters.hpp"

namespace hopfline::detail {
namespace {

using Kind = ClaimLine::Kind;

constexpr std::array<std::string_view, kLambda> kInputNames{
    "hopf.omega", "hopf.dlambda", "hopf.c1", "hopf.l1", "hopf.mu2", "hopf.beta2", "hopf.T2", "i"};
constexpr std::size_t kMostBoxSides = 8;

/// One unit in the last digit, if the formula is a signed number with digits after a point.
std::optional<double> last_digit(const Formula& formula) {
  const bool alone = formula.size() == 1 || (formula.size() == 2 && formula[1].op == Op::Negate);
  if (!alone || formula[0].kind != Term::Kind::Number) return {};
  const std::string_view text = formula[0].token.text;
  const std::size_t end = std::min(text.size(), text.find_first_of("eE"));
  const std::size_t point = text.find('.');
  if (point >= end - 1) return {};
  double exponent = 0;
  if (end < text.size()) {
    std::from_chars(&text[text.find_first_of("0123456789", end)], text.data() + text.size(),
                    exponent);
    if (plain_sign(first_character(text.substr(end + 1)).code) == '-') exponent = -exponent;
  }
  return std::pow(10, exponent - static_cast<double>(end - point - 1));
}

class ClaimReader : Reporter {
 public:
  ClaimReader(ClaimSet& set, const ClaimSyntax& syntax, Diagnostics& notes)
      : Reporter(set.source, notes), set_(set) {
    outer_.declare_all(statements_);
    set.graph.literal = true;
    for (int k = 0; k < kLambda; ++k)
      scope_.predefined[kInputNames[k]] = set.graph.leaf(Op::Input, k);
    scope_.declare_all(syntax.definitions);
    for (const Statement& definition : syntax.definitions)
      diagnostics.attempt([&] { scope_.check(definition); });
  }

  void add(const ClaimLine& line) {
    if (set_.contexts.empty() || (line.kind != Kind::Claim && !set_.contexts.back().claims.empty()))
      set_.contexts.emplace_back();
    Context& context = set_.contexts.back();
    if (line.kind == Kind::Claim) {
      Claim& slot = context.claims.emplace_back();  // Even a claim with an error ends its context.
      slot = claim(line, context);
      return;
    }
    if (context.at) fail(line.keyword, "'at' must be the last line of its context");
    if (line.kind == Kind::At) context.at.emplace(Assignment{-1});  // Likewise, should it fail.
    for (const Binding& binding : line.bindings) {
      const Assignment item = assignment(binding, line.kind == Kind::Guess);
      if (line.kind == Kind::At) context.at = item;
      if (line.kind == Kind::Set) context.set.push_back(item);
      if (line.kind == Kind::Guess) context.guess.push_back(item);
      if (line.kind == Kind::Over) context.over.push_back(item);
      check_box(context, binding.name);
    }
    context.which = line.which;
  }

 private:
  /// Whether an expression follows a parameter, itself or through the context's `set` lines.
  bool follows(NodeId expression, int parameter, const Context& context) const {
    std::vector<int> followers{parameter};
    for (std::size_t k = 0; k < followers.size(); ++k) {
      if (set_.uses(expression, Op::Parameter, followers[k])) return true;
      for (const Assignment& item : context.set) {
        if (set_.uses(item.values[0], Op::Parameter, followers[k]) &&
            std::ranges::count(followers, item.index) == 0)
          followers.push_back(item.index);
      }
    }
    return false;
  }

  /// The box is fixed, so its ends may not follow one of its own parameters.
  void check_box(const Context& context, const Token& last) const {
    if (context.over.size() > kMostBoxSides)
      fail(last, "'over' takes at most {} parameters", kMostBoxSides);
    for (const Assignment& side : context.over) {
      const auto repeats = [&](const Assignment& other) {
        return &other != &side && other.index == side.index;
      };
      const auto clashes = [&](const Assignment& other) {
        return repeats(other) || follows(other.values[0], side.index, context) ||
               follows(other.values[1], side.index, context);
      };
      if (std::ranges::any_of(context.set, repeats) || std::ranges::any_of(context.over, clashes) ||
          (context.at && context.at->index == side.index)) {
        fail(last,
             "{} ranges over a box here, so this context cannot also set it or end the box by it",
             quote(model_.parameters[side.index]));
      }
    }
  }

  Assignment assignment(const Binding& binding, bool of_state) {
    const std::vector<std::string>& names = of_state ? model_.states : model_.parameters;
    const std::vector<int> found = matching_names(binding.name.text, names, case_in(language_));
    if (found.size() != 1)
      fail(binding.name, "the model has no {} {}{}", of_state ? "state" : "parameter",
           quote(binding.name), suggestion(binding.name.text, names));
    const auto value = [&](const Formula& formula) {
      if (formula.empty()) return kNoNode;
      const NodeId id = scope_.build(formula).id;
      if (set_.graph.contains(id, Op::State) || set_.graph.contains(id, Op::Input))
        fail(formula[0].token, "this value may use parameters only");
      return id;
    };
    return {found.front(), {value(binding.first), value(binding.second)}, binding.name.offset};
  }

  double tolerance(const Formula& formula) {
    const auto value =
        estimate(set_.graph, scope_.build(formula).id, [&](const GraphNode&) -> Estimate {
          fail(formula[0].token, "a tolerance must be a constant");
        }).value;
    if (!(value.real() > 0) || !std::isfinite(value.real()) || value.imag() != 0)
      fail(formula[0].token, "a tolerance must be positive");
    return value.real();
  }

  /// The offsets must rise from call to call.
  int line_at(std::size_t offset) {
    const Source between{"", set_.source.text.substr(counted_to_, offset - counted_to_)};
    counted_to_ = offset;
    return line_ += between.line_of(between.text.size()) - 1;
  }

  Claim claim(const ClaimLine& line, const Context& context) {
    Claim result{line_at(line.keyword.offset), line.text, line.relation};
    if (!line.bindings.empty()) result.range = assignment(line.bindings[0], false);
    if (!line.left.empty()) {
      result.left = scope_.build(line.left).id;
      result.tolerance = std::max(last_digit(line.left), last_digit(line.right));
    }
    if (!line.right.empty())
      result.right =
          scope_.build(line.right, {{line.variable.text, set_.graph.leaf(Op::Input, kLambda)}}).id;
    if (!line.within.empty()) result.tolerance = tolerance(line.within);

    bool needs_hopf =
        line.relation == Relation::Supercritical || line.relation == Relation::Subcritical;
    for (int k = 0; k < kImaginaryUnit; ++k) {
      needs_hopf = needs_hopf || set_.uses(result.left, Op::Input, k) ||
                   set_.uses(result.right, Op::Input, k);
    }
    if (needs_hopf && !context.at) {
      fail(line.keyword,
           "this claim is about a Hopf point: put a line such as 'at first hopf in tau = 0:10' "
           "before it");
    }
    return result;
  }

  ClaimSet& set_;
  const Definition& model_ = set_.model.definition();
  Diagnostics model_diagnostics_{model_.source};
  std::vector<Statement> statements_ = parse_statements(model_.source, model_diagnostics_);
  Language language_ = language_of(model_.source);
  Scope outer_{model_.source, set_.graph, model_diagnostics_, language_};
  Scope scope_{source, outer_, diagnostics};
  std::size_t counted_to_ = 0;
  int line_ = 1;
};

Model model_named(const Source& source, const Token& name, const ModelReader& read_model) {
  const std::filesystem::path folder = std::filesystem::path(source.name).parent_path();
  std::filesystem::path file = (folder / name.text).lexically_normal();
  if (file == "-") file = "./-";
  std::error_code ignored;
  if (name.text.find('\\') != std::string_view::npos && !std::filesystem::exists(file, ignored)) {
    std::string from_windows(name.text);
    std::ranges::replace(from_windows, '\\', '/');
    file = (folder / "." / from_windows).lexically_normal();
  }
  std::string text;
  try {
    text = read_model(file);
  } catch (const InputError& error) {
    source.fail(name.offset, error.what());
  }
  return Model::parse(std::move(text), file.string());
}

}  // namespace

bool ClaimSet::uses(NodeId expression, Op leaf, int index) const {
  return expression != kNoNode && graph.uses({&expression, 1}, leaf, index);
}

ClaimSet read_claims(const Source& source) {
  return read_claims(source, [](const auto& file) { return read_text(file, "model"); });
}

ClaimSet read_claims(Source source, const ModelReader& read_model) {
  Diagnostics diagnostics(source);
  decode(source, diagnostics);
  const ClaimSyntax syntax = parse_claims(source, diagnostics);
  diagnostics.throw_errors();  // A line that is left out would change the contexts.
  ClaimSet set{source, model_named(source, syntax.model, read_model)};
  ClaimReader reader(set, syntax, diagnostics);
  for (const ClaimLine& line : syntax.lines) diagnostics.attempt([&] { reader.add(line); });
  diagnostics.throw_errors();
  set.warnings = diagnostics.warnings();
  if (set.contexts.empty() || set.contexts.back().claims.empty()) {
    source.fail(syntax.lines.empty() ? syntax.model.offset : syntax.lines.back().keyword.offset,
                "no claim follows this line");
  }
  return set;
}

}  // namespace hopfline::detail
