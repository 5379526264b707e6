#pragma once

#include <deque>
#include <functional>
#include <span>
#include <vector>

#include <utility>
#include "dynamics/kernel_table.hpp"
#include "dynamics/past.hpp"

namespace hopfline::detail {

/// The mean ∫ φ(s) C'(t - s) ds of the slope of a component of the past, and of its tangents.
///
/// The polynomials of the past are integrated themselves, so nothing is aliased and a kink costs no
/// accuracy. Runs of 2^l pieces are condensed into blocks: weights at the nodes of one rule, exact
/// for a polynomial kernel. The mean takes the widest blocks on which the kernel is smooth, so its
/// cost grows with the logarithm of the number of pieces.
class Convolution {
 public:
  /// `first` is the component's place in a piece. The kernel must outlive it.
  Convolution(const KernelTable& kernel, std::size_t first, int lanes)
      : kernel_(&kernel), first_(first), lanes_(lanes) {}

  /// Takes in the pieces that are new, which must be final.
  void absorb(const Past& past);
  void at(const Past& past, double time, double* mean);

  /// To be told how many pieces the past has lost at its start; negative if it has gained.
  void rewind(long pieces) {
    dropped_ += pieces;
    asked_.clear();
  }
  /// Changes each vector of `lanes` numbers that it holds.
  void transform(const std::function<void(double*)>& change);

 private:
  struct Block {
    double from, to;
    std::vector<double> weights;  ///< By node, then by lane.
  };
  /// Block i of level l holds the pieces from i·2^l on, counting those that were dropped.
  struct Level {
    long first = 0;
    std::deque<Block> blocks;
  };

  const Block* block_before(long piece, std::size_t level) const;
  Block merged(const Block& older, const Block& newer) const;
  void add_earlier(const Past& past, std::size_t piece, double newest, std::size_t cell,
                   double* mean) const;
  void add_block(const Block& block, std::size_t cell, double newest, double* mean) const;
  void add_piece(const Past& past, std::size_t piece, double newest, std::size_t cell, double from,
                 std::array<double, 4> moments, double* mean) const;

  const KernelTable* kernel_;
  std::size_t first_;
  int lanes_;
  std::vector<Level> levels_;
  long dropped_ = 0;
  long absorbed_ = 0;
  std::size_t cursor_ = 0;
  /// The passes of a step ask again for the same times, and only its own piece changes. So for each
  /// time and piece this keeps what the pieces before add, by lane.
  std::vector<std::pair<double, std::size_t>> asked_;
  std::vector<double> answers_;
};

}  // namespace hopfline::detail
