#pragma once

#include <set>

#include "output/stored/entry.hpp"

namespace hopfline::detail::report {

/// A CSV table whose columns are fields of JSON records, so that it cannot drift from the JSON.
/// Numbers, labels and the model's names hold no comma or quote and do not start like a
/// spreadsheet's formula. Other text must go through `in_quotes`.
class Csv {
 public:
  /// The columns, with spaces between them. Each is a key, as in "l1"; a part of a complex number,
  /// as in "c1_re"; or a name for a path, as in "leading_re=roots/0/re". The path "#" counts rows.
  explicit Csv(std::string_view columns);
  /// Adds a column for each name, from the object at the path. One that has the name of an earlier
  /// column gets an underscore.
  Csv& with(std::string_view path, const Names& names, std::string_view suffix = "");

  /// One row. A cell is empty where the record has no value.
  void add(const Json& record) { add_rows(record, 1, false); }
  /// A row for each sample: the first array on each path has an item for each.
  void add_samples(const Json& record, std::size_t count) { add_rows(record, count, true); }
  /// A row of these very values, for a table that joins several kinds of record.
  void add_cells(const Json& values);

  /// Its file's name and contents; ownership.cpp knows each by its name and first columns.
  std::pair<const std::string, std::string> as(std::string file);

 private:
  struct Step {
    std::string key;
    std::size_t index = 0;  ///< In an array; in an object, where the key is likely to be.
  };
  using Path = std::vector<Step>;

  void add_column(std::string name, std::string_view path);
  void add_rows(const Json& record, std::size_t count, bool of_samples);
  void add_cell(const Json& value);
  static const Json& follow(const Json& from, const Step& step);

  std::set<std::string> names_;
  std::vector<Path> paths_;
  std::string text_;  ///< Each cell is followed by a comma or a line feed.
};

std::string in_quotes(std::string_view text);

}  // namespace hopfline::detail::report
