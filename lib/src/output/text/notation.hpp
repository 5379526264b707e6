#pragma once

#include <map>
#include <string>

#include "hopfline/model.hpp"
#include "output/text/text.hpp"

namespace hopfline::detail::report {

struct Symbol {
  std::string base;
  std::string subscript;
};

/// A single letter in italics, a word upright.
Text text_of(const Symbol& symbol);

/// How a model's names are printed: tau2 as τ₂, and K_max with its subscript. Names that would then
/// look alike, such as x1 and x_1, are printed as they were typed.
class Notation {
 public:
  /// Leaves every name as it was typed.
  Notation() = default;
  /// `more` are other names that are printed beside the states and parameters.
  explicit Notation(const Model& model, const std::vector<std::string>& more = {});

  Symbol symbol(const std::string& name) const;
  Text operator()(const std::string& name) const;
  /// A symbol of our own, or `otherwise` if the model uses it for something else.
  Text ours(const std::string& name, const Text& otherwise) const;
  /// Such as "x = 1, y = 2"; a long list is cut short.
  Text assignments(const std::vector<std::string>& names, const std::vector<double>& values,
                   int digits = 6) const;

 private:
  std::map<std::string, int> uses_;  ///< By printed form.
};

}  // namespace hopfline::detail::report
