#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include "hopfline/sweep.hpp"

namespace hopfline::detail {

/// A finished cell, with all that a resumed sweep needs of it.
struct CellRecord {
  std::size_t index = 0;
  SweepCell cell;               ///< Without its parameters.
  std::vector<double> carried;  ///< The flattened past that the next cell starts from, if any.
};

/// One line of text with a checksum. Numbers keep every bit.
std::string encode(const CellRecord& record);
/// The records among these lines; one that is cut short or damaged is passed over.
std::vector<CellRecord> decode(std::string_view lines);

/// The cells of one sweep, saved as they come. Each process appends to a file of its own, whose
/// name holds a hash of the program's version, the model and the options.
class Checkpoint {
 public:
  /// Reads what is there. Throws OutputError.
  Checkpoint(const Model& model, const SweepOptions& options);

  /// Returns the system's message if the line could not be written; otherwise nothing.
  std::string append(const std::string& line);

  std::string saved;          ///< The lines of earlier runs of the same sweep.
  bool holds_others = false;  ///< Whether the folder has cells of a different sweep.

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace hopfline::detail
