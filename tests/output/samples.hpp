#pragma once

#include "hopfline/output.hpp"
#include "support.hpp"

namespace hopfline::test {

/// The results in released/, which version 0.1.0 wrote. They are never written again.
std::vector<std::filesystem::path> released_files();
Result released(const std::string& name);

/// The released trace of Mackey and Glass's cascade, which ends at β = 1.728, with the range taken
/// to 2 and made-up attractors there: chaos with a window, then a gap and an unbounded stretch.
TraceResult with_attractors();

/// Those, and small results of the commands that came later.
const std::vector<Result>& samples();

/// Whether tags nest, attributes are quoted, every & starts an entity, and numbers are finite.
testing::AssertionResult is_sound_svg(const std::string& svg);

/// Without its tags.
std::string text_in(const std::string& markup);

}  // namespace hopfline::test
