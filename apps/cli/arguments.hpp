#pragma once

#include <string>
#include <vector>

#include "hopfline/common.hpp"

// The values of options. Any number may be a constant expression; each function throws InputError.

namespace hopfline::cli {

/// Lists such as "a=1,b=2". A later value replaces an earlier one.
Values parse_values(const std::vector<std::string>& lists, const std::string& option);
/// The same, with the right sides left as text.
std::map<std::string, std::string> parse_formulas(const std::vector<std::string>& lists,
                                                  const std::string& option);

/// "P=A:B".
Range parse_range(const std::string& text);

}  // namespace hopfline::cli
