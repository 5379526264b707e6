#include "output/figures/parts.hpp"

#include <algorithm>

#include "output/terminal.hpp"

namespace hopfline::detail::report {
namespace {

Marker marker_of(PointType type) {
  switch (type) {
    case PointType::Hopf: return {Shape::Circle, kRed};
    case PointType::Fold: return {Shape::Square, kGreen};
    case PointType::BranchPoint: return {Shape::Diamond, kBlack, false};
    case PointType::PeriodDoubling: return {Shape::Up, kOrange};
    case PointType::CycleFold: return {Shape::Square, kGreen, false};
    case PointType::CycleBranchPoint: return {Shape::Diamond, kPurple};
    case PointType::Torus: return {Shape::Star, kPurple};
    case PointType::GeneralizedHopf: return {Shape::Square, kBlack, false};
    case PointType::DoubleHopf: return {Shape::Circle, kBlack, false};
    case PointType::ZeroHopf: return {Shape::Diamond, kPurple};
    case PointType::BogdanovTakens: return {Shape::Star, kBlack};
    case PointType::Cusp: return {Shape::Down, kGreen};
  }
  return {};
}

}  // namespace

std::string numbered(std::string_view name, std::size_t index) {
  return std::string(name) + (index == 0 ? "" : "-" + std::to_string(index + 1));
}

std::string id_of(const SpecialPoint& point) { return "point-" + point.label; }

std::vector<std::size_t> states_to_show(const std::vector<Extent>& extents, std::size_t most) {
  double largest = 0;
  for (const Extent& extent : extents) largest = std::max(largest, extent.size());
  std::vector<std::size_t> states;
  for (std::size_t k = 0; k < extents.size() && states.size() < most; ++k) {
    const bool rounding =
        extents[k].size() < 1e-12 * largest && extents[k].low < 0 && extents[k].high > 0;
    if (extents[k].varies() && !rounding) states.push_back(k);
  }
  if (states.empty()) states.push_back(0);
  return states;
}

std::vector<Extent> extents_of(const Columns& columns) {
  std::vector<Extent> extents(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) extents[k].add(columns[k]);
  return extents;
}

void mark_point(Plot& plot, Panel& panel, const SpecialPoint& point, Point at, const Text& values,
                bool labelled) {
  Marker marker = marker_of(point.type);
  Text words = detail::words_for(point.type);
  if (point.type == PointType::Hopf && point.hopf) {
    const Criticality criticality = point.hopf->criticality;
    words = phrase("{} Hopf", {name_of(criticality)});
    marker.filled = criticality != Criticality::Subcritical;
    if (criticality == Criticality::Degenerate) marker.shape = Shape::Down;
  }
  plot.explain({words, marker});
  panel.marks.push_back({at, marker, labelled ? point.label : "",
                         plain(phrase("{}, {}: {}", {point.label, words, values})), id_of(point)});
}

std::vector<const SpecialPoint*> by_importance(const std::vector<SpecialPoint>& points) {
  std::vector<const SpecialPoint*> order;
  for (const bool changes : {true, false}) {
    for (const SpecialPoint& point : points) {
      if ((point.unstable == 0) == changes) order.push_back(&point);
    }
  }
  return order;
}

void arrange_in_grid(Plot& plot) {
  if (plot.panels.size() < 2) return;
  plot.columns = 2;
  plot.width = 600;
  char letter = 'a';
  for (Panel& panel : plot.panels) {
    panel.height = 160;
    panel.title = phrase("({}) {}", {std::string(1, letter++), panel.title});
  }
}

}  // namespace hopfline::detail::report
