#pragma once

#include <map>
#include <mutex>
#include <vector>

#include "model/field.hpp"

// If x' = x g, then y = log x obeys y' = g. A population that crashes by hundreds of orders of
// magnitude is then a smooth function, and its linearisation is well scaled. Multipliers and
// exponents are the same in either variable.

namespace hopfline::detail {

/// The equations and auxiliaries with these states replaced by their logarithms. The map back is
/// `Field::as_written`. Guesses and histories stay in the user's variables.
Definition in_logarithms(const Definition& model, const std::vector<bool>& states);

/// A model with one free parameter, and any of its populations in logarithms. The fields are built
/// when they are first asked for, by any thread. The model must outlive them.
class Coordinates {
 public:
  Coordinates(const Definition& model, std::vector<double> parameters, int free);

  const Field& plain() const { return plain_; }
  const Field& with_logarithms(const std::vector<bool>& states) const;
  bool is_population(Index state) const;

 private:
  const Definition& model_;
  std::vector<double> parameters_;
  int free_;
  Field plain_;
  mutable std::mutex mutex_;
  mutable std::vector<bool> populations_;
  mutable std::map<std::vector<bool>, Field> fields_;
};

}  // namespace hopfline::detail
