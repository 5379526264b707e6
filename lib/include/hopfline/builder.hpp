#pragma once

#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

#include "hopfline/model.hpp"

namespace hopfline {

namespace detail {
struct Draft;
}

/// A formula of one ModelBuilder's parameters and states. A number converts to it.
class Expression {
 public:
  Expression(double value);

  friend Expression operator-(const Expression& a);
  friend Expression operator+(const Expression& a, const Expression& b);
  friend Expression operator-(const Expression& a, const Expression& b);
  friend Expression operator*(const Expression& a, const Expression& b);
  friend Expression operator/(const Expression& a, const Expression& b);
  friend Expression pow(const Expression& base, const Expression& exponent);
  friend Expression call(std::string_view function, std::initializer_list<Expression> arguments);
  friend Expression integral(const Expression& integrand, const Expression& variable,
                             const Expression& low, const Expression& high);

 private:
  friend struct detail::Draft;
  friend class ModelBuilder;
  friend class State;
  Expression(std::shared_ptr<detail::Draft> draft, std::string text, int binding);

  std::shared_ptr<detail::Draft> draft_;
  std::string text_;
  int binding_;
};

/// Any function of the model language, as in `call("besselj", {0, x})`.
Expression call(std::string_view function, std::initializer_list<Expression> arguments);
Expression pow(const Expression& base, const Expression& exponent);
/// A distributed delay. The variable comes from ModelBuilder::variable, and `high` may be
/// ModelBuilder::infinity.
Expression integral(const Expression& integrand, const Expression& variable, const Expression& low,
                    const Expression& high);
inline Expression exp(const Expression& x) { return call("exp", {x}); }
inline Expression log(const Expression& x) { return call("log", {x}); }
inline Expression sqrt(const Expression& x) { return call("sqrt", {x}); }
inline Expression sin(const Expression& x) { return call("sin", {x}); }
inline Expression cos(const Expression& x) { return call("cos", {x}); }
inline Expression tanh(const Expression& x) { return call("tanh", {x}); }

/// A state's present value.
class State : public Expression {
 public:
  /// Its value one delay ago. The delay may depend on states and on time, and the delayed value of
  /// a highest derivative is a neutral term.
  Expression delayed(const Expression& delay) const;
  /// Its derivative. An equation for that is one of second order, and makes it a state too.
  State derivative() const;

 private:
  friend class ModelBuilder;
  explicit State(const Expression& name) : Expression(name) {}
};

/// Builds a model from C++ expressions. It writes the model language, so a result holds a text that
/// can be run again. Misuse throws InputError, at the latest from `build`.
class ModelBuilder {
 public:
  ModelBuilder();

  Expression parameter(const std::string& name, double value);
  /// States are ordered as their equations are given.
  State state(const std::string& name) const;
  Expression time() const;
  /// The variable of an integral.
  Expression variable(const std::string& name) const;
  Expression infinity() const;
  /// The equations depend on time with this period.
  void period(const Expression& value);

  void equation(const State& state, const Expression& rate);
  void positive(const State& state);
  void guess(const State& state, const Expression& value);
  void init(const State& state, const Expression& history);

  Model build(std::string name = "model") const;

 private:
  std::shared_ptr<detail::Draft> draft_;
};

}  // namespace hopfline
