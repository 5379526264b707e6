#pragma once

#include <stdexcept>

namespace hopfline {

/// A model or an option that cannot be used. The message names the cause and, for a model, starts
/// with `file:line:column:`. A numerical failure is never thrown: it gives a partial result.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A folder or a file that cannot be written.
class OutputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace hopfline
