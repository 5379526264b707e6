#include <cstdint>
#include <cstdlib>

#include "hopfline/error.hpp"
#include "hopfline/output.hpp"
#include "output/stored/stored.hpp"

/// Any bytes are either refused by name, or give a result that can be shown in every form and that
/// reads again as the same one.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace hopfline;
  std::optional<Result> result;
  try {
    result = parse_result(std::string(bytes, bytes + size));
  } catch (const InputError& error) {
    if (!std::string_view(error.what()).starts_with("result.json:")) std::abort();
    return 0;
  }
  to_text(*result);
  to_html(*result);
  to_latex(*result);
  detail::report::csv_files(*result);
  const std::string json = to_json(*result);
  if (to_json(parse_result(json)) != json) std::abort();
  return 0;
}
