#include "numerics/sparse_lu.hpp"

#include <klu.h>

#include <algorithm>
#include <boost/core/noncopyable.hpp>
#include <deque>
#include <new>
#include <numeric>
#include <type_traits>
#include <vector>

namespace hopfline::detail {
namespace {

using Places = std::vector<std::pair<int, int>>;  ///< (column, row)

klu_common settings() {
  klu_common common;
  klu_defaults(&common);
  common.scale = -1;  // The rows come scaled.
  // Staying on the diagonal where it is safe keeps a dense border from filling in.
  common.tol = 0.1;
  return common;
}

/// The compressed columns of a list of places and the diagonal, with KLU's ordering for them.
struct Pattern : boost::noncopyable {
  Pattern(int size, Places given) : places(std::move(given)), starts(size + 1) {
    Places sorted = places;
    for (int k = 0; k < size; ++k) sorted.emplace_back(k, k);
    const Places all = sorted;
    std::ranges::sort(sorted);
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
    for (const auto& [column, row] : sorted) {
      ++starts[column + 1];
      rows.push_back(row);
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const auto& [column, row] : all) {
      const auto found =
          std::lower_bound(rows.begin() + starts[column], rows.begin() + starts[column + 1], row);
      positions.push_back(static_cast<int>(found - rows.begin()));
    }
    symbolic = klu_analyze(size, starts.data(), rows.data(), &common);
    if (symbolic == nullptr) throw std::bad_alloc();
  }
  ~Pattern() { klu_free_symbolic(&symbolic, &common); }

  Places places;
  std::vector<int> starts, rows;
  std::vector<int> positions;  ///< Among `rows`, of each place and then of the diagonal.
  klu_common common = settings();
  klu_symbolic* symbolic;
};

std::shared_ptr<Pattern> pattern_for(int size, Places places) {
  constexpr std::size_t kKept = 4;
  thread_local std::deque<std::shared_ptr<Pattern>> recent;
  const auto found = std::ranges::find_if(recent, [&](const auto& known) {
    return known->symbolic->n == size && known->places == places;
  });
  if (found != recent.end()) {
    std::rotate(recent.begin(), found, found + 1);
  } else {
    recent.push_front(std::make_shared<Pattern>(size, std::move(places)));
    if (recent.size() > kKept) recent.pop_back();
  }
  return recent.front();
}

double sign_of(const int* permutation, int size) {
  return Eigen::Map<const Eigen::VectorXi>(permutation, size).asPermutation().determinant();
}

}  // namespace

template <typename Scalar>
struct SparseLu<Scalar>::Numeric : boost::noncopyable {
  static constexpr bool kReal = std::is_same_v<Scalar, double>;

  ~Numeric() { (kReal ? klu_free_numeric : klu_z_free_numeric)(&factors, &common); }

  std::shared_ptr<Pattern> pattern;
  klu_common common = settings();
  klu_numeric* factors = nullptr;
};

template <typename Scalar>
bool SparseLu<Scalar>::factor(const Vector& row_scale, std::span<const Triplet<Scalar>> entries,
                              double nudge) {
  Places places(entries.size());
  for (std::size_t k = 0; k < entries.size(); ++k) places[k] = {entries[k].column, entries[k].row};
  numeric_ = std::make_shared<Numeric>();
  numeric_->pattern = pattern_for(static_cast<int>(row_scale.size()), std::move(places));
  Pattern& pattern = *numeric_->pattern;

  std::vector<Scalar> values(pattern.rows.size());
  for (std::size_t k = 0; k < pattern.positions.size(); ++k)
    values[pattern.positions[k]] +=
        k < entries.size() ? entries[k].value * row_scale[entries[k].row] : nudge;
  numeric_->factors = (Numeric::kReal ? klu_factor : klu_z_factor)(
      pattern.starts.data(), pattern.rows.data(), reinterpret_cast<double*>(values.data()),
      pattern.symbolic, &numeric_->common);
  if (numeric_->common.status < KLU_OK) throw std::bad_alloc();
  return numeric_->factors != nullptr && numeric_->common.status == KLU_OK;
}

template <typename Scalar>
void SparseLu<Scalar>::solve(Scalar* right, bool transposed) const {
  auto& [pattern, common, factors] = *numeric_;
  klu_symbolic* symbolic = pattern->symbolic;
  auto* numbers = reinterpret_cast<double*>(right);
  if (!transposed) {
    (Numeric::kReal ? klu_solve : klu_z_solve)(symbolic, factors, symbolic->n, 1, numbers, &common);
  } else if (Numeric::kReal) {
    klu_tsolve(symbolic, factors, symbolic->n, 1, numbers, &common);
  } else {
    klu_z_tsolve(symbolic, factors, symbolic->n, 1, numbers, /*conj_solve=*/0, &common);
  }
}

template <typename Scalar>
std::span<const Scalar> SparseLu<Scalar>::pivots() const {
  return {static_cast<const Scalar*>(numeric_->factors->Udiag),
          static_cast<std::size_t>(numeric_->factors->n)};
}

template <typename Scalar>
double SparseLu<Scalar>::parity() const {
  const klu_numeric& factors = *numeric_->factors;
  return sign_of(factors.Pnum, factors.n) * sign_of(numeric_->pattern->symbolic->Q, factors.n);
}

template class SparseLu<double>;
template class SparseLu<Complex>;

}  // namespace hopfline::detail
