#include "dynamics/convolution.hpp"

#include <algorithm>
#include <utility>

namespace hopfline::detail {

/// The one that ends where this piece starts, if it is still there.
const Convolution::Block* Convolution::block_before(long piece, std::size_t level) const {
  if (level >= levels_.size() || (piece & ((1L << level) - 1)) != 0) return nullptr;
  const long index = (piece >> level) - 1 - levels_[level].first;
  const std::deque<Block>& blocks = levels_[level].blocks;
  return index >= 0 && index < std::ssize(blocks) ? &blocks[index] : nullptr;
}

Convolution::Block Convolution::merged(const Block& older, const Block& newer) const {
  const UnitRule& rule = UnitRule::instance();
  Block both{older.from, newer.to, std::vector<double>(older.weights.size())};
  for (const Block* part : {&older, &newer}) {
    for (int i = 0; i < kRuleNodes; ++i) {
      const double since = part->from - both.from + rule.nodes[i] * (part->to - part->from);
      const AtNodes basis = rule.basis_at(since / (both.to - both.from));
      for (int k = 0; k < lanes_; ++k) {
        for (int j = 0; j < kRuleNodes; ++j)
          both.weights[j * lanes_ + k] += basis[j] * part->weights[i * lanes_ + k];
      }
    }
  }
  return both;
}

void Convolution::absorb(const Past& past) {
  asked_.clear();
  const UnitRule& rule = UnitRule::instance();
  while (absorbed_ - dropped_ < static_cast<long>(past.pieces())) {
    const std::size_t piece = absorbed_++ - dropped_;
    Block block{past.start(piece), past.start(piece + 1)};
    block.weights.reserve(static_cast<std::size_t>(kRuleNodes) * lanes_);
    for (int j = 0; j < kRuleNodes; ++j) {
      for (const Quartic& c : past.piece(piece).subspan(first_, lanes_))
        block.weights.push_back(rule.weights[j] * slope_at(c, rule.nodes[j]));
    }
    for (std::size_t level = 0;; ++level) {
      if (level == levels_.size()) levels_.emplace_back();
      auto& [first, blocks] = levels_[level];
      const long index = (absorbed_ >> level) - 1;
      if (first + std::ssize(blocks) != index) blocks.clear();
      if (blocks.empty()) first = index;
      blocks.push_back(std::move(block));
      if (index % 2 == 0 || blocks.size() < 2) break;
      block = merged(blocks[blocks.size() - 2], blocks.back());
    }
  }
  const double oldest = past.end() - kernel_->start() - kernel_->length();
  for (auto& [first, blocks] : levels_) {
    for (; !blocks.empty() && blocks.front().from < oldest; ++first) blocks.pop_front();
  }
}

void Convolution::add_block(const Block& block, std::size_t cell, double newest,
                            double* mean) const {
  const UnitRule& rule = UnitRule::instance();
  AtNodes v;
  for (int j = 0; j < kRuleNodes; ++j)
    v[j] = newest - block.from - rule.nodes[j] * (block.to - block.from);
  const AtNodes values = kernel_->at(cell, v);
  for (int k = 0; k < lanes_; ++k) {
    double sum = 0;
    for (int j = 0; j < kRuleNodes; ++j) sum += values[j] * block.weights[j * lanes_ + k];
    mean[k] += sum;
  }
}

/// Over the lags beyond `from`. The moments, ∫φ v^m dv, are those of the lags before that.
void Convolution::add_piece(const Past& past, std::size_t piece, double newest, std::size_t cell,
                            double from, std::array<double, 4> moments, double* mean) const {
  // They become moments in θ = a - bv.
  const double to = newest - past.start(piece);
  const double b = 1 / past.width(piece);
  const double a = to * b;
  const auto [m0, m1, m2, m3] = moments;
  moments = {m0, a * m0 - b * m1, a * (a * m0 - 2 * b * m1) + b * b * m2,
             a * (a * (a * m0 - 3 * b * m1) + 3 * b * b * m2) - b * b * b * m3};
  kernel_->integrate(cell, from, std::min(to, kernel_->length()),
                     [&](const AtNodes& v, const AtNodes& weights) {
                       for (int j = 0; j < kRuleNodes; ++j) {
                         double term = weights[j];
                         for (double& moment : moments)
                           moment += std::exchange(term, term * (to - v[j]) * b);
                       }
                     });
  for (const Quartic& c : past.piece(piece).subspan(first_, lanes_)) {
    *mean++ += b * (c[1] * moments[0] + 2 * c[2] * moments[1] + 3 * c[3] * moments[2] +
                    4 * c[4] * moments[3]);
  }
}

void Convolution::at(const Past& past, double time, double* mean) {
  std::fill_n(mean, lanes_, 0);
  const double newest = time - kernel_->start();
  const std::size_t piece = cursor_ = past.find(newest, std::min(cursor_, past.pieces() - 1));
  // A singular kernel starts with very many cells, which its moments sum up.
  const std::size_t cell = kernel_->cell_at(newest - past.start(piece));
  const KernelTable::Cell& last = kernel_->cells()[cell];
  add_piece(past, piece, newest, cell, last.low, last.moments, mean);

  constexpr std::size_t kMostAsked = 16;
  if (asked_.size() == kMostAsked) asked_.clear();
  const std::size_t place = std::ranges::find(asked_, std::pair(time, piece)) - asked_.begin();
  if (place == asked_.size()) {
    asked_.emplace_back(time, piece);
    answers_.resize(asked_.size() * lanes_);
    std::fill_n(&answers_[place * lanes_], lanes_, 0);
    add_earlier(past, piece, newest, cell, &answers_[place * lanes_]);
  }
  for (int k = 0; k < lanes_; ++k) mean[k] += answers_[place * lanes_ + k];
}

void Convolution::add_earlier(const Past& past, std::size_t piece, double newest, std::size_t cell,
                              double* mean) const {
  while (piece > 0 && newest - past.start(piece) < kernel_->length()) {
    const double from = newest - past.start(piece);
    cell = kernel_->cell_at(from, cell);
    const Block* widest = nullptr;
    std::size_t level = 0;
    for (; const Block* block = block_before(static_cast<long>(piece) + dropped_, level); ++level) {
      if (!kernel_->is_smooth(cell, from, newest - block->from)) break;
      widest = block;
    }
    if (widest != nullptr) {
      add_block(*widest, cell, newest, mean);
      piece -= std::size_t{1} << (level - 1);
    } else {
      add_piece(past, --piece, newest, cell, from, {}, mean);
    }
  }
}

void Convolution::transform(const std::function<void(double*)>& change) {
  asked_.clear();
  for (Level& level : levels_) {
    for (Block& block : level.blocks) {
      for (std::size_t i = 0; i < block.weights.size(); i += lanes_) change(&block.weights[i]);
    }
  }
}

}  // namespace hopfline::detail
