#pragma once

#include <vector>

#include "equilibria/root_polish.hpp"

namespace hopfline::detail {

/// The distinct roots found so far, by falling real part. Of a conjugate pair it keeps the upper
/// one.
class RootSet {
 public:
  explicit RootSet(const Characteristic& matrix) : matrix_(matrix), rate_(matrix.rate()) {}

  const std::vector<Root>& roots() const { return roots_; }
  /// Polishes a guess and keeps the root if it is new.
  void add(Complex guess);
  /// Measures the multiplicity of every root right of the line. Close roots are counted together,
  /// as are those within the share `blur` of their distance from the imaginary axis.
  void measure_multiplicities(double line, double blur = 0);
  /// With conjugates and multiplicity.
  int count_right_of(double line) const;
  /// The real part of the count-th root from the right; nothing if there are fewer.
  std::optional<double> real_part_of(int count) const;
  /// A line left of `edge` by at most `most`, that keeps clear of the roots.
  double line_left_of(double edge, double most) const;

 private:
  /// Roots closer than this cannot be told apart.
  double resolution(const Root& root) const;
  /// Counts the cluster that this root is the first of, and merges it if the list disagrees.
  void count_cluster(std::size_t first, double distance);

  const Characteristic& matrix_;
  double rate_;
  std::vector<Root> roots_;
};

}  // namespace hopfline::detail
