#include <cstdio>
#include <hopfline/hopfline.hpp>

int main() {
  hopfline::ModelBuilder builder;
  const hopfline::Expression beta = builder.parameter("beta", 1.2);
  const hopfline::State x = builder.state("x");
  builder.equation(x, beta * x.delayed(2) / (1 + pow(x.delayed(2), 10)) - x);
  builder.guess(x, 1);

  hopfline::TraceOptions options;
  options.vary = {"beta", 1.2, 1.6};
  std::puts(hopfline::to_text(hopfline::trace(builder.build(), options)).c_str());
}
