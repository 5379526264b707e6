#pragma once

#include <complex>
#include <functional>
#include <limits>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hopfline/common.hpp"

namespace hopfline::detail::report {

/// A place in a JSON document. Whatever is asked of it and is not there throws an InputError that
/// names the file and the place.
class Entry {
 public:
  static Entry parse(std::string_view text, const std::string& name);

  [[noreturn]] void fail(std::string_view problem) const;

  /// Whether the key is there, and not null.
  bool has(std::string_view key) const;
  Entry operator[](std::string_view key) const;
  bool is_null() const;

  std::size_t size() const;  ///< Of an array.
  Entry at(std::size_t index) const;
  /// This array, after a check of its length.
  const Entry& sized(std::size_t length) const;

  bool flag() const;
  /// Null stands for `missing`.
  double number(double missing = std::numeric_limits<double>::quiet_NaN()) const;
  double finite() const;
  /// An estimate of an error; null is one without bound.
  double error() const;
  long whole(long least, long most) const;
  int count(int least = 0) const;
  std::complex<double> complex() const;
  std::string text() const;
  /// Empty for null.
  std::string optional_text() const;
  /// Letters and digits; empty for null.
  std::string label() const;
  std::optional<double> optional_number() const;
  std::vector<double> numbers() const;
  std::vector<std::complex<double>> complexes() const;
  Values values() const;

  /// The items of an array, each through `read`.
  template <typename Read>
  auto list(Read read) const {
    std::vector<std::invoke_result_t<Read, Entry>> items;
    for (std::size_t k = 0; k < size(); ++k) items.push_back(std::invoke(read, at(k)));
    return items;
  }

  /// The enumerator, up to `last`, that `name_of` gives this name.
  template <typename Enum>
  Enum named(Enum last) const {
    const std::string name = text();
    for (int k = 0; k <= static_cast<int>(last); ++k) {
      if (name_of(static_cast<Enum>(k)) == name) return static_cast<Enum>(k);
    }
    fail("has a value that this version does not know");
  }

 private:
  struct Document;

  Entry(std::shared_ptr<const Document> document, const nlohmann::json& value, std::string path);

  std::shared_ptr<const Document> document_;
  const nlohmann::json* value_;
  std::string path_;
};

}  // namespace hopfline::detail::report
