// The words of the warehouse's text columns. Those that queries test for are
// the specification's; those of names and comments are not.
#pragma once

#include <array>
#include <string_view>

namespace omegasim::warehouse {

template <typename... Texts>
constexpr auto Words(Texts... texts) {
  return std::array{std::string_view(texts)...};
}

inline constexpr auto kRegions =
    Words("AFRICA", "AMERICA", "ASIA", "EUROPE", "MIDDLE EAST");
inline constexpr auto kNations = Words(
    "ALGERIA", "ARGENTINA", "BRAZIL", "CANADA", "EGYPT", "ETHIOPIA", "FRANCE",
    "GERMANY", "INDIA", "INDONESIA", "IRAN", "IRAQ", "JAPAN", "JORDAN", "KENYA",
    "MOROCCO", "MOZAMBIQUE", "PERU", "CHINA", "ROMANIA", "SAUDI ARABIA",
    "VIETNAM", "RUSSIA", "UNITED KINGDOM", "UNITED STATES");
inline constexpr std::array kRegionOfNation = {
    0, 1, 1, 1, 4, 0, 3, 3, 2, 2, 4, 4, 2, 4, 0, 0, 0, 1, 2, 3, 4, 2, 3, 3, 1};
inline constexpr auto kSegments =
    Words("AUTOMOBILE", "BUILDING", "FURNITURE", "HOUSEHOLD", "MACHINERY");
inline constexpr auto kPriorities =
    Words("1-URGENT", "2-HIGH", "3-MEDIUM", "4-NOT SPECIFIED", "5-LOW");
inline constexpr auto kInstructions =
    Words("COLLECT COD", "DELIVER IN PERSON", "NONE", "TAKE BACK RETURN");
inline constexpr auto kModes =
    Words("AIR", "FOB", "MAIL", "RAIL", "REG AIR", "SHIP", "TRUCK");
inline constexpr auto kGrades =
    Words("ECONOMY", "LARGE", "MEDIUM", "PROMO", "SMALL", "STANDARD");
inline constexpr auto kFinishes =
    Words("ANODIZED", "BRUSHED", "BURNISHED", "PLATED", "POLISHED");
inline constexpr auto kMetals =
    Words("BRASS", "COPPER", "NICKEL", "STEEL", "TIN");
inline constexpr auto kSizes = Words("JUMBO", "LG", "MED", "SM", "WRAP");
inline constexpr auto kPackings =
    Words("BAG", "BOX", "CAN", "CASE", "DRUM", "JAR", "PACK", "PKG");

inline constexpr auto kColours = Words(
    "amber", "apricot", "ash", "birch", "black", "blue", "brick", "bronze",
    "cedar", "chalk", "cherry", "clay", "cobalt", "dove", "dune", "ebony",
    "ember", "fern", "flax", "flint", "forest", "ginger", "granite", "green",
    "hazel", "heather", "honey", "indigo", "iris", "jade", "juniper", "lilac",
    "maple", "mint", "moss", "mustard", "oak", "ochre", "onyx", "pearl",
    "pewter", "pine", "plaster", "poppy", "quartz", "raven", "red", "reed",
    "ruby", "rust", "saffron", "sage", "sand", "scarlet", "sepia", "silver",
    "sorrel", "storm", "straw", "teal", "umber", "walnut", "willow", "yellow");
inline constexpr auto kRemarks =
    Words("after", "again", "arrived", "at", "before", "buyer", "called",
          "carrier", "checked", "crate", "customs", "damp", "delayed", "depot",
          "dock", "early", "fragile", "gate", "held", "holiday", "invoice",
          "label", "loaded", "noon", "pallet", "paid", "partly", "repacked",
          "requests", "rush", "sealed", "second", "signed", "special", "spare",
          "the", "twice,", "until", "weighed", "yard");

}  // namespace omegasim::warehouse
