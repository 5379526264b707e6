#pragma once

#include <optional>

#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/error.hpp"
#include "hopfline/sweep.hpp"
#include "kinds/look.hpp"

// All that is said about each enumerator of the public enums. `key` is its name in the JSON, and
// `letters` start its labels.

namespace hopfline::detail {

struct PointTypeRow {
  /// What else holds at such a point.
  enum Trait : std::uint8_t { kNone, kStartsOrbits, kZeroRoot };

  std::string_view key;
  std::string_view letters;
  std::string_view words;  ///< In a table or a legend.
  std::string_view noun;   ///< In a sentence.
  report::Marker marker;
  Trait trait = kNone;
  bool is_junction = true;  ///< In a chart: whether a second curve of equilibria passes through it.
};

struct CurveKindRow {
  std::string_view key;
  std::string_view letters;
  std::string_view words;   ///< In a table; for orbits, " of period 2" follows.
  std::string_view legend;  ///< In a figure.
  std::string_view points;  ///< In a sentence; empty if they are no bifurcations.
  report::Pen pen;
};

struct BranchKindRow {
  std::string_view key;
  std::string_view letters;
  report::Pen pen;  ///< Where it is not stable.
};

struct EndReasonRow {
  /// Where a table puts the label of the special point at that end.
  enum Label : std::uint8_t { kNowhere, kBeforeWords, kInsteadOfWords };

  std::string_view key;
  std::string_view words;
  Label label = kNowhere;
  std::string_view clause;  ///< For a sentence, if the end could be taken for a bifurcation.
};

struct CriticalityRow {
  std::string_view key;
  report::Marker marker;  ///< Of a Hopf point,
  report::Pen pen;        ///< and of a curve of them.
};

struct VerdictRow {
  std::string_view key;
  std::string_view of_one;  ///< The verb for one claim,
  std::string_view of_several;
  report::Colour colour;
  report::Fill band;
};

struct RegimeRow {
  std::string_view key;
  char symbol = ' ';  ///< In the terminal's map.
  report::Fill fill;
  bool settled = true;  ///< Whether the solution has reached an attractor.
};

struct KeyRow {
  std::string_view key;
};

// The tables. Past the last enumerator, the key is empty.
PointTypeRow row_of(PointType type);
CurveKindRow row_of(CurveKind kind);
BranchKindRow row_of(BranchKind kind);
EndReasonRow row_of(EndReason reason);
CriticalityRow row_of(Criticality criticality);
VerdictRow row_of(Verdict verdict);
RegimeRow row_of(Regime regime);
KeyRow row_of(Slip slip);
KeyRow row_of(Carry carry);

template <typename Enum>
bool is_known(Enum kind) {
  return !row_of(kind).key.empty();
}

/// Throws InputError for a number that was cast to the enum and is none of its enumerators.
template <typename Enum>
auto about(Enum kind) {
  if (!is_known(kind)) throw InputError(std::to_string(static_cast<int>(kind)) + " is of no kind");
  return row_of(kind);
}

template <typename Enum>
std::optional<Enum> kind_with_key(std::string_view key) {
  for (int k = 0; is_known(static_cast<Enum>(k)); ++k) {
    if (row_of(static_cast<Enum>(k)).key == key) return static_cast<Enum>(k);
  }
  return {};
}

}  // namespace hopfline::detail
