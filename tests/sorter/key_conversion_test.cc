#include "sorter/driver/key_conversion.h"

#include <bit>
#include <cmath>
#include <limits>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "tests/support.h"

namespace omegasim {
namespace {

std::string NumberKey(const std::string& text) {
  Decimal number;
  EXPECT_TRUE(ParseNumber(text, DecimalMark::kPoint, number)) << text;
  std::array<char, kMaxNumberKeyBytes> key;
  return {key.data(), ConvertNumber(number, key.data())};
}

std::string FixedKey(const std::string& type, const std::string& bytes,
                     bool descending = false) {
  Field field = Must(FixedField("f", 0, bytes.size(), type, bytes.size()));
  field.descending = descending;
  std::string key(bytes.size(), 0);
  const ptrdiff_t bad = ConvertFixed(field, bytes, key.data());
  return bad < 0 ? key : "bad at " + std::to_string(bad);
}

std::string Packed(const std::string& hex) {
  return FixedKey("packed", absl::HexStringToBytes(hex));
}

template <typename T>
std::string LittleEndian(T value) {
  const auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
  return {bytes.begin(), bytes.end()};
}

TEST(NumberKey, OrdersByExactValue) {
  const std::vector<std::string> ascending = {
      "-1e400",
      "-1e49",
      "-1e48",
      "-10.5",
      "-10",
      "-1",
      "-1e-50",
      "-1e-51",
      "-1e-52",
      "0",
      "1e-300",
      "1e-51",
      "1e-50",
      "0.1",
      "0.10000000000000000000000000000000000001",
      "1",
      "1.01",
      "1.1",
      "9007199254740992",
      "9007199254740993",
      "99999999999999999999999999999999999998",
      "99999999999999999999999999999999999999",
      "1e48",
      "1e49",
      "1e50",
      "2e400"};
  for (size_t i = 1; i < ascending.size(); ++i) {
    const std::string a = NumberKey(ascending[i - 1]);
    const std::string b = NumberKey(ascending[i]);
    EXPECT_LT(a + "\xff", b) << ascending[i];
    EXPECT_THAT(b[0], testing::Not(testing::AnyOf('\0', kEmptyKey)));
  }
  EXPECT_EQ(NumberKey("0.0"), NumberKey("-0.0"));
  EXPECT_EQ(NumberKey("1,500.00"), NumberKey("+15e2"));
}

TEST(NumberKey, OrdersAsIntegersDo) {
  ForAll(
      [] {
        const int a = Pick(-30000, 30000);
        const int b = Pick(0, 1) == 0 ? a * 10 : Pick(-30000, 30000);
        const auto key = [](int n) {
          return NumberKey(absl::StrFormat("%.2f", n / 100.0));
        };
        EXPECT_EQ(key(a) <=> key(b), a <=> b);
      },
      2000);
}

TEST(NumberKey, OfAPlainNumberIsTheSame) {
  ForAll(
      [] {
        PlainNumber plain = {0, Pick(0, PlainNumber::kMaxDigits)};
        for (int i = Pick(0, PlainNumber::kMaxDigits); i > 0; --i) {
          plain.digits = plain.digits * 10 + OneOf({0, Pick(0, 9)});
        }
        plain.digits *= OneOf({1, -1});
        Decimal number;
        ASSERT_TRUE(ParseNumber(
            std::to_string(plain.digits) + "e-" + std::to_string(plain.places),
            DecimalMark::kPoint, number));
        std::array<char, kMaxNumberKeyBytes> a;
        std::array<char, kMaxNumberKeyBytes> b;
        EXPECT_EQ(std::string(a.data(), ConvertPlainNumber(plain, a.data())),
                  std::string(b.data(), ConvertNumber(number, b.data())));
      },
      3000);
}

TEST(TextKey, KeepsOrderWhenJoinedAndInverted) {
  ForAll(
      [] {
        const std::vector<std::string> texts = PickKeys(2);
        std::array<std::string, 2> keys;
        for (const int i : {0, 1}) {
          keys[i].resize(2 + 2 * texts[i].size());
          keys[i].resize(ConvertText(texts[i], keys[i].data()) -
                         keys[i].data());
        }
        if (texts[0] >= texts[1]) return;
        EXPECT_LT(keys[0] + "\xff", keys[1]);
        for (std::string& key : keys)
          Invert(key.data(), key.data() + key.size());
        EXPECT_LT(keys[1] + "\xff", keys[0]);
      },
      1000);
}

TEST(FixedKey, DecimalsOrderAsTheirValues) {
  ForAll(
      [] {
        const std::array values = {Pick(-999, 999), Pick(-999, 999)};
        std::array<std::array<std::string, 2>, 3> keys;
        for (const int i : {0, 1}) {
          std::string digits = absl::StrFormat("%03d", std::abs(values[i]));
          const char sign =
              values[i] < 0 ? OneOf({'b', 'd'}) : OneOf({'a', 'c', 'e', 'f'});
          keys[0][i] = Packed(digits + sign);
          keys[1][i] = FixedKey("zoned", absl::HexStringToBytes(absl::StrFormat(
                                             "f%cf%c%c%c", digits[0], digits[1],
                                             sign, digits[2])));
          digits[2] =
              (values[i] < 0 ? "}JKLMNOPQR" : "{ABCDEFGHI")[digits[2] - '0'];
          keys[2][i] = FixedKey("zoned", digits);
        }
        for (const auto& pair : keys) {
          EXPECT_EQ(pair[0] <=> pair[1], values[0] <=> values[1]);
        }
      },
      1000);
}

TEST(FixedKey, AllZerosAreOneKey) {
  EXPECT_EQ(Packed("000c"), Packed("000d"));
  EXPECT_EQ(Packed("000c"), Packed("000f"));
  EXPECT_EQ(FixedKey("zoned", "00}"), FixedKey("zoned", "000"));
  EXPECT_EQ(FixedKey("zoned", "01{"), FixedKey("zoned", "010"));
  EXPECT_EQ(FixedKey("zoned", "01J"), FixedKey("zoned", "\xf0\xf1\xd1"));
  EXPECT_EQ(FixedKey("floatle", LittleEndian(-0.0)),
            FixedKey("floatle", LittleEndian(0.0)));
}

TEST(FixedKey, NamesTheBadByte) {
  EXPECT_EQ(Packed("1a2c"), "bad at 0");
  EXPECT_EQ(Packed("1234"), "bad at 1");
  EXPECT_EQ(FixedKey("zoned", "1 2"), "bad at 1");
  EXPECT_EQ(FixedKey("zoned", "12*"), "bad at 2");
  EXPECT_EQ(FixedKey("zoned", "\xf1\xf2\x43"), "bad at 2");
}

template <typename T>
void ExpectFloatOrder() {
  using Limits = std::numeric_limits<T>;
  const std::vector<T> values = {-Limits::infinity(),
                                 Limits::lowest(),
                                 -1,
                                 -Limits::denorm_min(),
                                 0,
                                 Limits::denorm_min(),
                                 1.5,
                                 Limits::max(),
                                 Limits::infinity()};
  for (const bool down : {false, true}) {
    const auto key = [&](T value) {
      return FixedKey("floatle", LittleEndian(value), down);
    };
    for (size_t i = 1; i < values.size(); ++i) {
      EXPECT_LT(key(values[down ? i : i - 1]), key(values[down ? i - 1 : i]));
    }
    EXPECT_LT(key(values[down ? 0 : values.size() - 1]),
              key(Limits::quiet_NaN()));
    EXPECT_EQ(key(Limits::quiet_NaN()), key(-Limits::quiet_NaN()));
  }
}

TEST(FixedKey, FloatsOrderWithNanLast) {
  ExpectFloatOrder<float>();
  ExpectFloatOrder<double>();
}

TEST(FixedKey, EbcdicOrdersByCodePoint) {
  EXPECT_EQ(FixedKey("ebcdic", "\xf1\xc1\x81\x40"), "1Aa ");
}

}  // namespace
}  // namespace omegasim
