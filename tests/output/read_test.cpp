#include "cli/program.hpp"
#include "output/samples.hpp"

namespace hopfline::test {
namespace {

using Json = nlohmann::json;

TEST(StoredResult, OfAnEarlierVersionOpensWhole) {
  ASSERT_GE(released_files().size(), 8U);
  for (const auto& file : released_files()) {
    const Json again = Json::parse(to_json(load_result(file)));
    for (const Json& change : Json::diff(Json::parse(read_file(file)), again))
      EXPECT_TRUE(change["op"] == "add" || change["path"] == "/version") << file << change;
  }
  Json renamed = Json::parse(to_json(released("roots")));
  renamed["model"]["name"] = "refuge.ode";
  EXPECT_EQ(to_text(parse_result(renamed.dump())), to_text(released("roots")));
  // It did not record where a claim is undecided, other than by the parameters.
  EXPECT_TRUE(contains(to_text(released("check")), "at --set a=1.5"));
}

TEST(StoredResult, SurvivesWritingAndReading) {
  std::vector<Result> results = samples();
  results.emplace_back(
      check(Claims::parse("model wright.dde\nover a = 1:2\nclaim a > 1/0\nclaim stable",
                          HOPFLINE_ROOT "/problems/my.claims")));
  results.emplace_back(trace_equilibria(problem("lorenz"), {"r", 0, 30}));
  for (const Result& result : results) {
    const Result again = parse_result(to_json(result));
    EXPECT_EQ(to_json(again), to_json(result));
    EXPECT_EQ(to_text(again), to_text(result));
    EXPECT_TRUE(to_html(again) == to_html(result)) << summary(result);
  }
}

TEST(StoredResult, ARefusalNamesThePlace) {
  const auto refused = [](const std::string& text) {
    return refusal([&] { parse_result(text, "r.json"); });
  };
  const std::string text = to_json(released("trace"));
  EXPECT_TRUE(contains(refused(text.substr(0, 500)), "cut short"));
  EXPECT_TRUE(contains(refused("{\n \"a\" 1}"), "r.json:2:6: this is not valid JSON"));
  EXPECT_TRUE(contains(refused("[1e999]"), "too large"));
  EXPECT_TRUE(
      contains(refused(std::string(100'000, '[') + std::string(100'000, ']')), "no 'format'"));
  const std::vector<std::tuple<std::string, Json, std::string>> edits{
      {"/format", 2, "format is not 1"},
      {"/points/1/type", "knot", "points[1].type has a value"},
      {"/points/1/label", "=1+1", "points[1].label must be a label"},
      {"/points/1/label", "H1", "used twice"},
      {"/branches/0/state/x", {1}, "branches[0].state.x must have"},
      {"/cascades/0/points/0", "H1", "cascades[0].points[0] is not the label"},
      {"/points/1/profile/t/0", -1, "t[0] must be a time"},
      {"/options/vary/0/parameter", "q", "is not a parameter"},
      {"/model/text", "x' = ", "model.text cannot be read"}};
  for (const auto& [place, value, message] : edits) {
    Json json = Json::parse(text);
    json[Json::json_pointer(place)] = value;
    EXPECT_TRUE(contains(refused(json.dump()), message));
  }
}

/// Changes one value, at a random depth.
void damage(Json& json, std::mt19937& engine) {
  if (json.is_structured() && !json.empty() && engine() % 12 != 0)
    return damage(*std::next(json.begin(), static_cast<long>(engine() % json.size())), engine);
  const std::vector<Json> numbers{nullptr, 0, -1, 1, 1e308, -1e308, 5e-324, 2147483647, 0.5};
  const std::vector<Json> others{nullptr, "", "<&\"", true, 1, Json::array(), Json::object()};
  const std::vector<Json>& choices = json.is_number() ? numbers : others;
  json = choices[engine() % choices.size()];
}

TEST(StoredResult, AnExponentWithoutAnErrorBarIsPrintedAsRough) {
  Json json = Json::parse(to_json(lyapunov(Model::parse("x' = -1.234*x\ninit x = 1"))));
  json["errors"][0] = nullptr;
  EXPECT_TRUE(contains(to_text(parse_result(json.dump())), "about -1.2"));
}

TEST(StoredResult, ADamagedOneIsRefusedOrDrawn) {
  std::mt19937 engine(6);
  int drawn = 0;
  int refused = 0;
  for (const Result& sample : samples()) {
    const Json sound = Json::parse(to_json(sample));
    for (int trial = 0; trial < 40; ++trial) {
      Json json = sound;
      damage(json, engine);
      try {
        const Result result = parse_result(json.dump());
        EXPECT_FALSE(to_text(result).empty());
        EXPECT_TRUE(contains(to_html(result), "</html>"));
        for (const Figure& figure : figures(result))
          EXPECT_TRUE(is_sound_svg(figure.svg)) << Json::diff(sound, json);
        ++drawn;
      } catch (const InputError& error) {
        EXPECT_TRUE(contains(error.what(), "result.json: "));
        ++refused;
      }
    }
  }
  EXPECT_GT(drawn, 50);
  EXPECT_GT(refused, 50);
}

}  // namespace
}  // namespace hopfline::test
