#include "absl/strings/str_cat.h"
#include "record/text/encoding.h"
#include "record/tuple/arithmetic.h"
#include "record/values/date.h"
#include "record/values/number.h"
#include "tests/support.h"

namespace omegasim {
namespace {

std::string Number(const std::string& text,
                   DecimalMark mark = DecimalMark::kPoint) {
  Decimal number;
  if (!ParseNumber(text, mark, number)) return "no";
  std::string shown = number.negative ? "-." : ".";
  for (int i = 0; i < number.length; ++i)
    shown += std::to_string(number.digits[i]);
  return absl::StrCat(shown, "e", number.exponent);
}

int64_t SecondsOf(const std::string& text,
                  DateOrder order = DateOrder::kDayFirst) {
  Instant instant;
  return ParseDate(text, order, instant) ? instant.seconds : -1;
}

TEST(ParseNumber, ReadsWhatPeopleWrite) {
  for (const char* text :
       {"1234.5", " +1234.50\t", "1,234.5", "1 234.5", "1'234.5",
        "1\u00a0234.5", "1.2345e3", "12345E-1", "001234.5"}) {
    EXPECT_EQ(Number(text), ".12345e4") << text;
  }
  for (const char* text :
       {"-0.05", "\u22120.05", "(0.05)", "0.05-", "-.05", "-5e-2"}) {
    EXPECT_EQ(Number(text), "-.5e-1") << text;
  }
  EXPECT_EQ(Number("1.234.567,89", DecimalMark::kComma), ".123456789e7");
  EXPECT_EQ(Number("12,34,567"), ".1234567e7");
  EXPECT_EQ(Number("-0e9"), ".e0");
}

TEST(ParseNumber, RefusesWhatIsNoNumber) {
  for (const char* text :
       {"", "-", ".", "e5", "1e", "1,5", "1,2345", "0,123", "1.2.3", "1 2",
        "--1", "-1-", "0x10", "nan", "1e99999999999", "1,234,"}) {
    EXPECT_EQ(Number(text), "no") << text;
  }
  EXPECT_EQ(Number(std::string(129, '7')), "no");
}

TEST(ParseDate, ReadsWhatPeopleWrite) {
  constexpr int64_t kFifthOfJanuary = 1704412800;
  for (const char* text :
       {"2024-01-05", "2024/1/5", "5.1.2024", "05/01/24", "5 Jan 2024",
        "5-JAN-24", "January 5th, 2024", "Jan. 5 2024",
        "Friday, 5 January 2024", "2024年1月5日", "2024-01-05T00:00:00Z",
        "2024-01-05 09:00+09:00", "2024-01-04T19:00:00.5-0500",
        "5/1/2024 12:00 AM", "Fri, 05 Jan 2024 00:00:00 GMT"}) {
    EXPECT_EQ(SecondsOf(text), kFifthOfJanuary) << text;
  }
  EXPECT_EQ(SecondsOf("1/5/2024 1:30:05 pm", DateOrder::kMonthFirst),
            kFifthOfJanuary + 48605);
  for (const char* text :
       {"2023-02-29", "1/13/2024", "1.2.10", "2024-01", "5 Foo 2024",
        "2024-01-05 25:00", "2024-01-05x", "May", "1/2-2024"}) {
    EXPECT_EQ(SecondsOf(text), -1) << text;
  }
}

TEST(CodePage, DecodesCp932AsWindowsDoes) {
  std::string utf8;
  EXPECT_TRUE(CodePage::Find(Must(CanonicalEncoding("Shift_JIS")))
                  ->Decode("\x87\x40\x7e\x5c", utf8));
  EXPECT_EQ(utf8, "①~\\");
  EXPECT_EQ(GuessCodePage("\x87\x40\x7e\x5c\n"), "CP932");
  EXPECT_EQ(GuessCodePage("Z\xfcrich,it\x92s\n"), "CP1252");
  EXPECT_THAT(CanonicalEncoding("IBM037").status(), FailsWith("cannot read"));
}

TEST(Utf8Prefix, StopsAtWhatIsNotUtf8) {
  EXPECT_EQ(Utf8Prefix("aé漢😀"), 10);
  for (const char* bad :
       {"a\xc0\x80", "a\xed\xa0\x80", "a\xf4\x90\x80\x80", "a\xe6\xbc"}) {
    EXPECT_EQ(Utf8Prefix(bad), 1);
  }
}

TEST(PlainNumber, IsReadAsParseNumberReadsIt) {
  int plain_ones = 0;
  ForAll(
      [&] {
        std::string text = OneOf({"", "", "-", "+"});
        for (int i = OneOf({Pick(0, 6), Pick(0, 20)}); i > 0; --i) {
          text += "00123456789.."[Pick(0, 12)];
        }
        PlainNumber plain;
        if (!ParsePlainNumber(text, plain)) return;
        ++plain_ones;
        Decimal number;
        ASSERT_TRUE(ParseNumber(text, DecimalMark::kPoint, number)) << text;
        EXPECT_FALSE(number.ambiguous || number.leading_zero) << text;
        EXPECT_EQ(number.fractional, plain.places > 0) << text;
        const Value exact = ExactOf(number).value_or(Value());
        EXPECT_TRUE(exact.integer == plain.digits) << text;
        EXPECT_EQ(exact.scale, plain.places) << text;
      },
      5000);
  EXPECT_GT(plain_ones, 500);
}

TEST(Integers, OfEverySizeAreCountedAndSurviveEncoding) {
  std::vector<Int128> edges = {1};
  while (edges.size() < 38) edges.push_back(edges.back() * 10);
  for (int bit = 0; bit < 126; ++bit) edges.push_back(Int128{1} << bit);
  for (const Int128 edge : edges) {
    for (const Int128 integer : {edge - 1, edge, -edge, 1 - edge}) {
      int digits = 0;
      for (Int128 rest = integer; rest != 0; rest /= 10) ++digits;
      EXPECT_EQ(DigitsOf(integer), digits);
      // The first is followed by other bytes, and the second is not.
      std::string tuple;
      for (const Value& value : {Value::Int(integer), Value::Text("12345678"),
                                 Value::Int(integer)}) {
        EncodeValue(value, tuple);
      }
      std::string_view rest = tuple;
      std::array<Value, 3> values;
      DecodeValues(rest, values);
      EXPECT_TRUE(values[0].integer == integer && values[2].integer == integer);
      EXPECT_EQ(values[1].text(), "12345678");
    }
  }
}

}  // namespace
}  // namespace omegasim
