#include "language/xppaut/arrays.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "language/xppaut/lines.hpp"
#include "text/limits.hpp"

namespace hopfline::detail {
namespace {

/// Tokens that end with an EndOfStatement, so a search can always look one further.
using Lines = std::span<const Token>;

constexpr double kLargestIndex = 1e9;

struct IndexRange {
  long first;
  long last;
  bool operator==(const IndexRange&) const = default;
};

/// Whether the line starts as x[...](0).
bool sets_array_start(Lines line) {
  if (line.size() < 2 || !line[1].is("[")) return false;
  const auto close =
      std::find_if(line.begin(), line.end(), [](const Token& t) { return t.is("]"); });
  return line.end() - close > 3 && close[1].is("(") && close[2].text == "0" && close[3].is(")");
}

/// Whether the bracket at `k` is that of a Volterra kernel, `int[.5]{...}`.
bool opens_kernel(Lines lines, std::size_t k) { return k > 0 && is_word(lines[k - 1], "int"); }

class Expander {
 public:
  Expander(const Source& source, MadeNames& names, Diagnostics& diagnostics)
      : source_(source), names_(names), diagnostics_(diagnostics) {}

  std::vector<Token> run(const std::vector<Token>& tokens) {
    output_.reserve(tokens.size());
    rest_ = Lines(tokens).first(tokens.size() - 1);
    while (!rest_.empty()) {
      const Lines line = take_line();
      if (line[0].is("%")) {
        block(line);
      } else if (sets_array_start(line)) {
        array_start(line);
      } else {
        repeat(line, range_in(line));
      }
    }
    output_.insert(output_.end(), tokens.end() - 2, tokens.end());
    return std::move(output_);
  }

 private:
  Lines take_line() {
    const auto end =
        std::find_if(rest_.begin(), rest_.end(), [](const Token& t) { return t.ends_statement(); });
    const Lines line = rest_.first(end - rest_.begin() + 1);
    rest_ = rest_.subspan(line.size());
    return line;
  }

  /// Reads a whole number with its sign, and moves `k` past it.
  long integer(Lines lines, std::size_t& k) const {
    const bool negative = lines[k].is("-");
    k += negative ? 1 : 0;
    const Token& number = lines[k];
    if (number.kind != Token::Kind::Number || number.value != std::round(number.value))
      source_.fail(number.offset, "expected a whole number, as in x[1..10], x[j-1] or x[j*2]");
    if (number.value > kLargestIndex)
      source_.fail(number.offset,
                   fmt::format("an array's index is past the limit of {:.0f}", kLargestIndex));
    ++k;
    return std::lround(negative ? -number.value : number.value);
  }

  std::optional<IndexRange> range_in(Lines line) const {
    std::optional<IndexRange> found;
    for (std::size_t k = 0; k + 3 < line.size(); ++k) {
      if (!line[k].is("[") || !line[k + (line[k + 1].is("-") ? 3 : 2)].is("..")) continue;
      std::size_t next = k + 1;
      const long first = integer(line, next);
      const IndexRange range{first, integer(line, ++next)};
      if (found && range != *found) source_.fail(line[k].offset, "a line can have only one range");
      if (std::abs(range.last - range.first) >= kLongestArray) {
        abandon(source_, line[k].offset,
                fmt::format("the array has more than the limit of {} elements", kLongestArray));
      }
      found = range;
    }
    return found;
  }

  void array_start(Lines line) {
    const auto range = range_in(line);
    if (!range || range->last < range->first) {
      diagnostics_.warn(line[0].offset,
                        "XPPAUT skips x[...](0)= unless its range rises; here it sets the value at "
                        "t = 0");
    }
    std::vector<Token> marked{{Token::Kind::Symbol, kArrayStart, line[0].offset}};
    marked.insert(marked.end(), line.begin(), line.end());
    repeat(marked, range);
  }

  void block(Lines head) {
    const auto range = range_in(head);
    if (!range) source_.fail(head[0].offset, "a block starts as %[1..10]; a comment starts with #");
    const Lines body = rest_;
    while (!rest_.empty() && !rest_[0].is("%")) {
      const Lines line = take_line();
      if (range_in(line)) source_.fail(line[0].offset, "in a % block, write [j] and not a range");
    }
    if (rest_.empty() || !rest_[1].ends_statement())
      source_.fail(head[0].offset, "this block is not closed by a line with % alone");
    repeat(body.first(body.size() - rest_.size()), range);
    take_line();
  }

  void repeat(Lines lines, const std::optional<IndexRange>& range) {
    if (!range) return copy(lines, {});
    const long count = std::abs(range->last - range->first) + 1;
    const std::size_t before = output_.size();
    for (long k = 0; k < count; ++k) {
      copy(lines, range->first + (range->last < range->first ? -k : k));
      if (k > 0) continue;
      const std::size_t size = before + (output_.size() - before) * count;
      visited_ += lines.size() * count;
      if (size > kMostTokens || visited_ > kMostSteps) {
        abandon(
            source_, lines[0].offset,
            fmt::format("the arrays expand to more than the limit of {} names, numbers and signs",
                        kMostTokens));
      }
    }
  }

  /// The value of the index whose `[` is at `k`, which is moved to its `]`.
  long index(Lines lines, std::size_t& k, std::optional<long> j) const {
    const Token& open = lines[k++];
    long value = 0;
    if (is_word(lines[k], "j")) {
      if (!j) source_.fail(open.offset, "[j] needs a range on its line, as in x[1..10]");
      value = *j;
      const Token& sign = lines[++k];
      if (sign.is("+")) value += integer(lines, ++k);
      if (sign.is("-")) value -= integer(lines, ++k);
      if (sign.is("*")) value *= integer(lines, ++k);
    } else {
      value = integer(lines, k);
      if (j && lines[k].is("..")) {
        integer(lines, ++k);
        value = *j;
      }
    }
    if (!lines[k].is("]"))
      source_.fail(lines[k].offset, "an index is one of [j], [j+1], [j-1], [j*2] and [3]");
    return value;
  }

  /// XPPAUT replaces an index by its digits, so they join a name on either side.
  void copy(Lines lines, std::optional<long> j) {
    bool in_name = false;  // Whether the last token written is a name that the next may extend.
    for (std::size_t k = 0; k < lines.size(); ++k) {
      const Token& token = lines[k];
      const bool joins = in_name && lines[k - 1].adjoins(token);
      if (token.is("[") && !opens_kernel(lines, k)) {
        write_index(token, index(lines, k, j), joins);
        in_name = joins;
      } else if (joins && token.kind == Token::Kind::Name) {
        extend_name(token.text);
      } else {
        output_.push_back(token);
        in_name = token.kind == Token::Kind::Name;
      }
    }
  }

  void write_index(const Token& open, long value, bool joins) {
    if (joins && value < 0)
      source_.fail(open.offset,
                   fmt::format("this index comes to {}, but cannot be negative", value));
    if (joins) return extend_name(std::to_string(value));
    if (value < 0) output_.push_back({Token::Kind::Symbol, "-", open.offset});
    output_.push_back(
        {Token::Kind::Number, "[j]", open.offset, static_cast<double>(std::abs(value))});
  }

  void extend_name(std::string_view more) {
    constexpr std::size_t kLongestName = 64;
    Token& name = output_.back();
    if (name.text.size() + more.size() > kLongestName) {
      source_.fail(
          name.offset,
          fmt::format("an element's name is longer than the limit of {} bytes", kLongestName));
    }
    name.text = names_.emplace_back(name.text).append(more);
  }

  const Source& source_;
  MadeNames& names_;
  Diagnostics& diagnostics_;
  Lines rest_;
  std::vector<Token> output_;
  std::size_t visited_ = 0;
};

}  // namespace

std::vector<Token> expand_arrays(const Source& source, const std::vector<Token>& tokens,
                                 MadeNames& names, Diagnostics& diagnostics) {
  return Expander(source, names, diagnostics).run(tokens);
}

}  // namespace hopfline::detail
