#include "numerics/block_inverse.hpp"

#include <Eigen/LU>
#include <array>

namespace hopfline::detail {
namespace {

template <int Size>
void gauss_jordan(Eigen::Ref<Matrix> block) {
  Eigen::Matrix<double, Size, Size> a = block;
  std::array<Index, Size> swapped{};
  for (int k = 0; k < Size; ++k) {
    a.col(k).tail(Size - k).cwiseAbs().maxCoeff(&swapped[k]);
    swapped[k] += k;
    if (swapped[k] != k) a.row(k).swap(a.row(swapped[k]));
    const double inverse = 1 / a(k, k);
    const Eigen::Matrix<double, Size, 1> column = a.col(k);
    a.col(k) = Eigen::Matrix<double, Size, 1>::Unit(k);
    for (int j = 0; j < Size; ++j) {
      const double factor = a(k, j) * inverse;
      a.col(j) -= factor * column;
      a(k, j) = factor;
    }
  }
  for (int k = Size - 1; k >= 0; --k) {
    if (swapped[k] != k) a.col(k).swap(a.col(swapped[k]));
  }
  block = a;
}

}  // namespace

void invert_block(Eigen::Ref<Matrix> block) {
  switch (block.rows()) {
    case kStrip: return gauss_jordan<kStrip>(block);
    case 2 * kStrip: return gauss_jordan<2 * kStrip>(block);
    case 3 * kStrip: return gauss_jordan<3 * kStrip>(block);
    default: block = Matrix(Matrix(block).inverse());
  }
}

}  // namespace hopfline::detail
