#include "hopfline/simulate.hpp"
#include "input/reading.hpp"

namespace hopfline::test {
namespace {

Model ode(const std::string& text) { return Model::parse(text, "m.ode"); }

TEST(Xppaut, OperatorsGiveTheValuesThatXppautPrints) {
  // From `aux` columns of xppaut 6.11 -silent.
  for (const auto& [text, value] : Numbers{{"2^3^2", 64},
                                           {"-2^2", -4},
                                           {"1+2>2", 1},
                                           {"2*3>4", 0},
                                           {"-1<0", 0},
                                           {"1|0&0", 1},
                                           {"not(0)*3", 3},
                                           {"2<3^2", 1},
                                           {"1|1+1", 2},
                                           {"mod(-1,3)", 2},
                                           {"mod(1,-3)", 1},
                                           {"mod(-1,-3)", -4},
                                           {"flr(-1.5)", -2},
                                           {"besselj(1.7,1)", 0.44005057},
                                           {"sum(1,3)of(i')*2", 12}}) {
    EXPECT_NEAR(first_rate("x'=" + text, "m.ode"), value, 1e-7) << text;
  }
}

TEST(Xppaut, FunctionsHaveTheirKnownValues) {
  for (const auto& [text, value] :
       Numbers{{"CEIL(x+.5)+Log(exp(1))", 4},
               {"(x>=2)+2*(x>2)+4*(x<=2)+8*(x<2)+16*(x==2)+32*(x!=2)", 21},
               {"if(x>1&x<3)then(5)else(7)", 5},
               {"if(x-2)then(ln(-x))else(7)", 7},
               {"1e45*erfc(10)", 2.088487583762545},
               {"bessely(0,1)", 0.08825696421567696},
               {"besseli(1,1)", 0.565159103992485}}) {
    EXPECT_NEAR(first_rate("x'=" + text, "m.ode"), value, 1e-13) << text;
  }
}

TEST(Xppaut, DerivativesHoldAndIgnoreTheBranchNotTaken) {
  // J'0 = -J1, Y'0 = -Y1 and I'0 = I1; the equilibrium is x = 1.
  for (const auto& [text, slope] : Numbers{{"if(x>2)then(sqrt(x-2)*x)else(3*(1-x))", -3},
                                           {"bessely(0,x)-bessely(0,1)", 0.7812128213002887},
                                           {"besseli(0,x)-besseli(0,1)", 0.565159103992485},
                                           {"erfc(x)-erfc(1)", -2 / std::sqrt(pi) / std::exp(1)},
                                           {"1-mod(x+3,3)", -1}}) {
    const RootsResult result = roots(ode("x'=" + text), {{.guess = {{"X", 1.1}}}});
    ASSERT_TRUE(is_complete(result)) << text;
    EXPECT_NEAR(result.roots.at(0).real(), slope, 1e-12) << text;
    EXPECT_EQ(warnings_of(result), "") << text;
  }
}

TEST(Xppaut, ReadsEveryKindOfDefinitionInAnyCase) {
  const Model model =
      ode("\" a comment {a=2}\n"
          "P Rate=2 tau=.5,\n"
          "params Pi = -3\n"
          "num k=4\n"
          "!twice=2*RATE\n"
          "f(X,u)=x*U\n"
          "past=Delay(x, TAU)\n"
          "dX/dT=f(twice,past)\\\n +k*pi\n"
          "aux P.E.=x^2\n"
          "set fast {rate=9}\n"
          "@ xp=x, delay=1, total=30 dt=.1, nout=5, meth=cvode\n"
          "d\n"
          "any ( text [1..");
  EXPECT_EQ(model.parameters(), (std::vector<std::string>{"Rate", "tau", "Pi"}));
  EXPECT_EQ(model.states(), std::vector<std::string>{"X"});
  EXPECT_EQ(rates_of(model, [](int, double delay) { return 2 - delay; }), std::vector{-6.0});
  EXPECT_EQ(model.definition().total_time, 30);
  EXPECT_EQ(model.definition().output_step, 0.5);
  EXPECT_TRUE(model.definition().warnings.empty());
  EXPECT_EQ(roots(model, {{.set = {{"rate", 1}}}}).equilibrium.state.at(0), 6);
}

TEST(Xppaut, ArraysAndBlocksExpandInOrder) {
  const Model model =
      ode("u0=100\n"
          "u[1..2]'=u[j-1]+[j*10]\n"
          "%[2..1]\n"
          "v[j]a'=[j-5]+u[j]\n"
          "w_[j+1]'=delay(v[j]a,[j])\n"
          "%\n"
          "s'=sum(0,2)of(i'*shift(u1,i'))+del_shft(u1,1,.25)");
  EXPECT_EQ(model.states(),
            (std::vector<std::string>{"u1", "u2", "v2a", "w_3", "v1a", "w_2", "s"}));
  EXPECT_EQ(rates_of(model, [](int j, double delay) { return j + 1 - delay; }),
            (std::vector{110.0, 21.0, -1.0, 1.0, -3.0, 4.0, 9.75}));
  EXPECT_EQ(first_rate("x'=s2000\ns0=x\ns[1..2000]=s[j-1]+1", "m.ode"), 2002);
}

TEST(Xppaut, ReadsWhatPublishedFilesHold) {
  // The first three are as in xppaut 6.11.
  for (const auto& [text, value] :
       Numbers{{"par a=1\n!b=5\npar c=3\nx'=shift(a,1)", 5},
               {"par 2b=3\nx'=2b+2*2B\naux 4=x", 9},
               {"u[1...2]=[j]\nx'=u2", 2},
               {"5HT'=delay(5ht,1)+1e1", 11},
               {"% x'=5\nx'=1\n%\nstray words\n%[1..2]\nu[j]=1\n% end", 1},
               // a = 2 + b/2, b = (a + c)/2 and c = b/2.
               {"a=x+b/2\nb=(a+c)/2\nc=b/2\nx'=100*a+10*b+c", 321}}) {
    EXPECT_NEAR(first_rate(text, "m.ode"), value, 1e-12) << text;
  }
}

TEST(Xppaut, TheHistoryIsZeroUnlessAFormulaGivesIt) {
  struct Case {
    const char* lines;
    double history, start;  // As in xppaut 6.11.
  };
  for (const Case& item : std::vector<Case>{{"", 0, 0},
                                            {"init x1=1", 0, 1},
                                            {"x1(0)=1", 1, 1},
                                            {"x1(0)=2+t\ninit x1=5", 2, 5},
                                            {"init x1=5\nx1(0)=2+t", 2, 2},
                                            {"x[1..1](0)=[j]*3", 0, 3},
                                            {"x[1..1](0)=3\ninit x1=5", 0, 3},
                                            {"x[1..1](0)=3\nx1(0)=5", 5, 3},
                                            {"%[1..1]\nx[j](0)=[j]\n%", 1, 1}}) {
    const Model model = ode(std::string("x1'=delay(x1,1)\n@ delay=1\n") + item.lines);
    const detail::Definition& read = model.definition();
    const detail::NodeId start =
        read.initial[0] == detail::kNoNode ? read.history[0] : read.initial[0];
    EXPECT_EQ(read.value_of(read.history[0], {}), item.history) << item.lines;
    EXPECT_EQ(read.value_of(start, {}), item.start) << item.lines;
    EXPECT_TRUE(read.warnings.empty()) << item.lines;
  }
  const SimulateResult run = simulate(ode("x[1..2]'=delay(x[j],1)\nx[1..2](0)=[j]+t"), {{}, 1});
  EXPECT_NEAR(run.state[1].back(), 2, 1e-12);
  EXPECT_NEAR(roots(ode("x'=(x-1)*(x-5)\ninit x=4")).equilibrium.state.at(0), 5, 1e-12);
}

TEST(Xppaut, AuxiliaryQuantitiesFollowTheSolutionWhateverTheirDelay) {
  // x = cos t at all times. The delay b reaches far behind the equation's.
  const Model model =
      ode("par b=40\nx'=-delay(x,pi/2)\nx(0)=cos(t)\ninit x=1\n"
          "aux P.E.=x^2+t\naux old=delay(x,b)\naux a,b=sqrt(x)");
  for (const std::optional<double> dt : {std::optional(0.013), std::optional<double>()}) {
    const SimulateResult result =
        simulate(model, {{.set = {{"b", 20}}, .tolerance = 1e-11}, 40, dt});
    ASSERT_EQ(result.auxiliary.size(), 3);
    EXPECT_EQ(result.auxiliary[0].name, "P.E.");
    EXPECT_EQ(result.auxiliary[2].name, "a_b");
    for (std::size_t k = 0; k < result.time.size(); ++k) {
      const double t = result.time[k];
      ASSERT_NEAR(result.auxiliary[0].values.at(k), std::pow(std::cos(t), 2) + t, 1e-6) << t;
      ASSERT_NEAR(result.auxiliary[1].values.at(k), std::cos(t - 20), 1e-6) << t;
      ASSERT_EQ(std::isnan(result.auxiliary[2].values.at(k)), result.state[0][k] < 0) << t;
    }
  }
  EXPECT_TRUE(contains(refusal([&] { simulate(model, {{.set = {{"b", -1}}}}); }), "m.ode:6:"));
  EXPECT_TRUE(contains(warnings_in("x'=1\naux e=x\naux e=2", "m.ode"), "defined twice"));
}

TEST(Xppaut, WarnsWhereItsRulesSurpriseOrAreNotFollowed) {
  for (const auto& [text, warning] :
       Texts{{"x'=if(x+1>2)then(1)else(0)", "a+(b>c)"},
             {"x'=x^2^3", "(a^b)^c"},
             {"x'=1\nx(0)=cos(t)", "starts at 1"},
             {"a=b\nb=x\nx'=a", "before its definition"},
             {"z=x\nx'=delay(z,1)\n@ delay=1", "cannot delay a fixed"},
             {"x'=1\n# off \\\ny'=1", "next line is part of it"},
             {"par a\nx'=a", "has no value"},
             {"x'=delay(x,1)", "without @ delay"},
             {"x'=del_shft(x,0,1)\n@ delay=0", "without @ delay"},
             {"x1'=1\nx[1..1](0)=t", "no history"},
             {"x1'=1\nx[1](0)=3", "XPPAUT skips"},
             {"x'=1\ncircular structure [ref]", "m.ode:2: this line is no statement"},
             {"x'=1\n-----", "no statement"},
             {"% Title, x'=2\nx'=1", "lines with % are skipped"},
             {"a=x+b/2\nb=a/2\nx'=a", "depends on itself"},
             {"x'=1\n@ t0=5", "t0 is ignored"}}) {
    EXPECT_TRUE(contains(warnings_in(text, "m.ode"), warning));
  }
  EXPECT_EQ(warnings_in("x'=if(x^2>1&x<3|x==0)then(1)else(2*(x>0))", "m.ode"), "");
}

TEST(Xppaut, WhatCannotBeDoneIsRefusedByNameWithItsLine) {
  for (const auto& [text, cause] : Texts{{"y(t)=int{exp(-t)#x}", "Volterra"},
                                         {"y'=int{t*x}", "Volterra"},
                                         {"volt y=x", "Volterra"},
                                         {"y(t)=x\nz'=y", "Volterra"},
                                         {"table w % 3 0 1 t\ny'=w(x)", "table"},
                                         {"wiener w\ny'=w", "noise"},
                                         {"y'=normal(0,1)", "noise"},
                                         {"aux r=ran(1)", "noise"},
                                         {"global 1 x-1 {x=0}", "global"},
                                         {"markov z 2\n{0} {1}\n{1} {0}", "Markov"},
                                         {"y(t+1)=y", "maps"},
                                         {"@ dt=1,METH=Discrete", "maps"},
                                         {"0=x-1", "algebraic"},
                                         {"special k=conv(even,3,1,w,x)", "special"},
                                         {"export {x} {x}", "export"},
                                         {"#include more.ode", "#include"},

                                         {"y'=x(t-1)", "delay(x, tau)"},
                                         {"par a=1/2", "plain number"},
                                         {"par a=2pi", "plain number"},
                                         {"par a=0,5", "write 0.5"},
                                         {"par X=1", "ignores case"},
                                         {"!a=x", "derived"},
                                         {"y[0..1]'=y[j-1]", "negative"},
                                         {"y'=shift(y,1)", "leads past"},
                                         {"a=a+x", "circular"},
                                         {"a=2*a+x", "circular"},
                                         {"a=max(a,x)", "circular"},
                                         {"a=if(x>0)then(1)else(a)", "remembers its last value"},
                                         {"a=x+delay(a,1)/2", "its own past"},
                                         {"y'=2x", "write 2*x"},
                                         {"+ 2*x", "backslash"},
                                         {"y'=sum(0,n)of(x)\npar n=2", "must be constant"},
                                         {"%[1..2]\ny[j]'=1", "not closed"},
                                         {"Predator and prey", "a comment starts with #"},
                                         {"Delayed feedback", "a comment starts with #"}}) {
    const std::string message = error_in("x'=-x\n" + text, "m.ode");
    EXPECT_TRUE(message.starts_with("m.ode:2:")) << text << ": " << message;
    EXPECT_TRUE(contains(message, cause));
    EXPECT_EQ(message.find("m.ode:", 1), std::string::npos) << message;
  }
}

}  // namespace
}  // namespace hopfline::test
