#include "output/figures/parts.hpp"

namespace hopfline::detail::report {

Plots plots_of(const Result& result) {
  return std::visit([](const auto& held) { return plots_of(held, Notation(held.model)); }, result);
}

std::string numbered(std::string_view name, std::size_t index) {
  return std::string(name) + (index == 0 ? "" : "-" + std::to_string(index + 1));
}

std::string id_of(const SpecialPoint& point) { return "point-" + point.label; }

Text words_for(const SpecialPoint& point) {
  const Text words = about(point.type).words;
  return point.type == PointType::Hopf && point.hopf
             ? name_of(point.hopf->criticality) + (" " + words)
             : words;
}

std::vector<std::size_t> states_to_show(const std::vector<Extent>& extents, std::size_t most) {
  constexpr double kNoise = 1e-12;  // Of the largest state; empirical.
  double largest = 0;
  for (const Extent& extent : extents) largest = std::max(largest, extent.size());
  std::vector<std::size_t> states;
  for (std::size_t k = 0; k < extents.size() && states.size() < most; ++k) {
    const bool rounding =
        extents[k].size() < kNoise * largest && extents[k].low < 0 && extents[k].high > 0;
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
  const bool hopf = point.type == PointType::Hopf && point.hopf;
  const Marker marker = hopf ? about(point.hopf->criticality).marker : about(point.type).marker;
  const Text words = words_for(point);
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
