#include "record/warehouse.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "record/input/input.h"
#include "record/input/placement.h"
#include "record/name_table.h"
#include "record/status_macros.h"
#include "record/tuple/csv_row.h"
#include "record/warehouse_words.h"

namespace omegasim {
namespace warehouse {
namespace {

// In days from 1970: 1992-01-01, 1998-08-02, and the data's today, 1995-06-17.
constexpr int64_t kFirstOrderDay = 8035;
constexpr int64_t kLastOrderDay = 10440;
constexpr int64_t kToday = 9298;
constexpr int64_t kSuppliersOfAPart = 4;

// The random numbers of one row.
class Dice {
 public:
  Dice(uint64_t seed, char table, int64_t row)
      : state_(Scramble(Scramble(seed + table) + row)) {}

  uint64_t Next() { return Scramble(state_ += 0x9E3779B97F4A7C15); }
  int64_t Between(int64_t least, int64_t most) {
    return least +
           static_cast<int64_t>(__uint128_t{Next()} * (most - least + 1) >> 64);
  }
  template <typename Words>
  std::string OneOf(const Words& words) {
    return std::string(words[Between(0, std::ssize(words) - 1)]);
  }
  // From `least` to `most` bytes.
  std::string Remark(int64_t least, int64_t most) {
    const auto length = static_cast<size_t>(Between(least, most));
    std::string text = OneOf(kRemarks);
    while (text.size() < length) text.append(" ").append(OneOf(kRemarks));
    text.resize(length);
    if (text.back() == ' ') text.back() = '.';
    return text;
  }

 private:
  uint64_t state_;
};

// Fields in the order of their columns.
class Row {
 public:
  explicit Row(std::string& out) : out_(out) {}
  Row(const Row&) = delete;
  Row& operator=(const Row&) = delete;
  ~Row() { out_.back() = '\n'; }

  Row& Int(int64_t number) {
    absl::StrAppend(&out_, number, ",");
    return *this;
  }
  Row& Cents(int64_t cents) { return Add(Value::Of(Type::kDecimal, cents, 2)); }
  Row& Day(int64_t day) {
    return Add(Value::Of(Type::kDate, Int128{day} * kMicrosPerDay));
  }
  Row& Text(std::string_view text) { return Add(Value::Text(text)); }
  Row& Numbered(const char* what, int64_t number) {
    return Text(absl::StrFormat("%s#%09d", what, number));
  }

 private:
  Row& Add(const Value& value) {
    AppendCsvRow({&value, 1}, /*defuse=*/false, out_);
    out_.back() = ',';
    return *this;
  }

  std::string& out_;
};

class Generator {
 public:
  Generator(const Generation& generation, double theta)
      : seed_(generation.seed), scale_(generation.scale), theta_(theta) {}

  // Of a table that has so many at scale 1.
  int64_t Rows(int64_t at_one) const {
    return std::max<int64_t>(std::llround(scale_ * static_cast<double>(at_one)),
                             kSuppliersOfAPart);
  }

  // Each writes what belongs to the key `number`, from 1.
  void Region(int64_t number, std::string& out) const {
    Row(out)
        .Int(number - 1)
        .Text(kRegions[number - 1])
        .Text(Dice(seed_, 'r', number).Remark(31, 115));
  }

  void Nation(int64_t number, std::string& out) const {
    Row(out)
        .Int(number - 1)
        .Text(kNations[number - 1])
        .Int(kRegionOfNation[number - 1])
        .Text(Dice(seed_, 'n', number).Remark(31, 114));
  }

  void Supplier(int64_t number, std::string& out) const {
    Dice dice(seed_, 's', number);
    Row row(out);
    AddFirm(row.Int(number).Numbered("Supplier", number), dice);
    std::string remark = dice.Remark(25, 100);
    if (dice.Between(1, 2000) == 1)
      remark.replace(0, 20, "Customer Complaints ");
    row.Text(remark);
  }

  void Customer(int64_t number, std::string& out) const {
    Dice dice(seed_, 'c', number);
    Row row(out);
    AddFirm(row.Int(number).Numbered("Customer", number), dice);
    row.Text(dice.OneOf(kSegments)).Text(dice.Remark(29, 116));
  }

  void Part(int64_t number, std::string& out) const {
    Dice dice(seed_, 'p', number);
    std::string name = dice.OneOf(kColours);
    for (int i = 1; i < 5; ++i) name.append(" ").append(dice.OneOf(kColours));
    const int64_t maker = dice.Between(1, 5);
    std::string type = dice.OneOf(kGrades);
    type.append(" ")
        .append(dice.OneOf(kFinishes))
        .append(" ")
        .append(dice.OneOf(kMetals));
    std::string container = dice.OneOf(kSizes);
    container.append(" ").append(dice.OneOf(kPackings));
    Row(out)
        .Int(number)
        .Text(name)
        .Text(absl::StrCat("Manufacturer#", maker))
        .Text(absl::StrCat("Brand#", maker, dice.Between(1, 5)))
        .Text(type)
        .Int(dice.Between(1, 50))
        .Text(container)
        .Cents(PriceOf(number))
        .Text(dice.Remark(5, 22));
  }

  void Supplies(int64_t part, std::string& out) const {
    Dice dice(seed_, 'u', part);
    for (int64_t which = 0; which < kSuppliersOfAPart; ++which) {
      Row(out)
          .Int(part)
          .Int(SupplierOf(part, which))
          .Int(dice.Between(1, 9999))
          .Cents(dice.Between(100, 100'000))
          .Text(dice.Remark(49, 198));
    }
  }

  void Order(int64_t number, std::string& out) const {
    Dice dice(seed_, 'o', number);
    int64_t total = 0;
    size_t open = 0;
    const std::vector<Line> lines = LinesOf(number);
    for (const Line& line : lines) {
      total += line.cents * (100 - line.discount) * (100 + line.tax) / 10'000;
      open += line.shipped > kToday ? 1 : 0;
    }
    // Every third customer orders nothing.
    const int64_t buyer = Popular(Rows(150'000) - Rows(150'000) / 3, dice) - 1;
    Row(out)
        .Int(KeyOfOrder(number))
        .Int(buyer + buyer / 2 + 1)
        .Text(open == 0 ? "F" : (open == lines.size() ? "O" : "P"))
        .Cents(total)
        .Day(DayOfOrder(number))
        .Text(dice.OneOf(kPriorities))
        .Numbered("Clerk", dice.Between(1, Rows(1000)))
        .Int(0)
        .Text(dice.Remark(19, 78));
  }

  void Lines(int64_t order, std::string& out) const {
    Dice dice(seed_, 'm', order);
    int64_t number = 0;
    for (const Line& line : LinesOf(order)) {
      const int64_t received = line.shipped + dice.Between(1, 30);
      Row(out)
          .Int(KeyOfOrder(order))
          .Int(line.part)
          .Int(SupplierOf(line.part, dice.Between(0, kSuppliersOfAPart - 1)))
          .Int(++number)
          .Int(line.quantity)
          .Cents(line.cents)
          .Cents(line.discount)
          .Cents(line.tax)
          .Text(received > kToday ? "N" : dice.OneOf(Words("A", "R")))
          .Text(line.shipped > kToday ? "O" : "F")
          .Day(line.shipped)
          .Day(DayOfOrder(order) + dice.Between(30, 90))
          .Day(received)
          .Text(dice.OneOf(kInstructions))
          .Text(dice.OneOf(kModes))
          .Text(dice.Remark(10, 43));
    }
  }

 private:
  // What an order's own row depends on.
  struct Line {
    int64_t part;
    int64_t quantity;
    int64_t cents;
    int64_t discount;  // In hundredths, as the tax is.
    int64_t tax;
    int64_t shipped;
  };

  // A quarter of the keys are used.
  static int64_t KeyOfOrder(int64_t number) {
    return number / 8 * 32 + number % 8;
  }
  int64_t DayOfOrder(int64_t number) const {
    return Dice(seed_, 'd', number).Between(kFirstOrderDay, kLastOrderDay);
  }
  int64_t PriceOf(int64_t part) const {
    return Dice(seed_, '$', part).Between(90'000, 210'000);
  }
  int64_t SupplierOf(int64_t part, int64_t which) const {
    const int64_t all = Rows(10'000);
    Dice dice(seed_, 'w', part);
    const int64_t step = dice.Between(1, all / kSuppliersOfAPart);
    return (part + which * step) % all + 1;
  }

  // From 1 to `count`, with a chance of about 1 / number^theta.
  int64_t Popular(int64_t count, Dice& dice) const {
    if (theta_ == 0) return dice.Between(1, count);
    const double share = static_cast<double>(dice.Next() >> 11) * 0x1p-53;
    const double end = static_cast<double>(count) + 1;
    const double rise = 1 - theta_;
    const double number =
        rise == 0 ? std::pow(end, share)
                  : std::pow(1 + share * (std::pow(end, rise) - 1), 1 / rise);
    return std::clamp<int64_t>(static_cast<int64_t>(number), 1, count);
  }

  std::vector<Line> LinesOf(int64_t order) const {
    Dice dice(seed_, 'l', order);
    std::vector<Line> lines(dice.Between(1, 7));
    for (Line& line : lines) {
      line.part = Popular(Rows(200'000), dice);
      line.quantity = dice.Between(1, 50);
      line.cents = line.quantity * PriceOf(line.part);
      line.discount = dice.Between(0, 10);
      line.tax = dice.Between(0, 8);
      line.shipped = DayOfOrder(order) + dice.Between(1, 121);
    }
    return lines;
  }

  // Address, nation, telephone and balance.
  static void AddFirm(Row& row, Dice& dice) {
    const int64_t house = dice.Between(1, 999);
    row.Text(absl::StrCat(house, " ", dice.OneOf(kColours), " street"));
    const int64_t nation = dice.Between(0, std::ssize(kNations) - 1);
    const int64_t line = dice.Between(1'000'000'000, 9'999'999'999);
    row.Int(nation)
        .Text(absl::StrFormat("%d-%03d-%03d-%04d", nation + 10,
                              line / 10'000'000, line / 10'000 % 1000,
                              line % 10'000))
        .Cents(dice.Between(-99'999, 999'999));
  }

  uint64_t seed_;
  double scale_;
  double theta_;
};

struct Table {
  std::string_view name;
  std::string_view header;
  int64_t keys;  // At scale 1; the first two tables do not grow.
  void (Generator::*write)(int64_t, std::string&) const;
};

constexpr std::array<Table, 8> kTables = {{
    {"region", "r_regionkey,r_name,r_comment", kRegions.size(),
     &Generator::Region},
    {"nation", "n_nationkey,n_name,n_regionkey,n_comment", kNations.size(),
     &Generator::Nation},
    {"supplier",
     "s_suppkey,s_name,s_address,s_nationkey,s_phone,s_acctbal,s_comment",
     10'000, &Generator::Supplier},
    {"customer",
     "c_custkey,c_name,c_address,c_nationkey,c_phone,c_acctbal,"
     "c_mktsegment,c_comment",
     150'000, &Generator::Customer},
    {"part",
     "p_partkey,p_name,p_mfgr,p_brand,p_type,p_size,p_container,"
     "p_retailprice,p_comment",
     200'000, &Generator::Part},
    {"partsupp", "ps_partkey,ps_suppkey,ps_availqty,ps_supplycost,ps_comment",
     200'000, &Generator::Supplies},
    {"orders",
     "o_orderkey,o_custkey,o_orderstatus,o_totalprice,o_orderdate,"
     "o_orderpriority,o_clerk,o_shippriority,o_comment",
     1'500'000, &Generator::Order},
    {"lineitem",
     "l_orderkey,l_partkey,l_suppkey,l_linenumber,l_quantity,l_extendedprice,"
     "l_discount,l_tax,l_returnflag,l_linestatus,l_shipdate,l_commitdate,"
     "l_receiptdate,l_shipinstruct,l_shipmode,l_comment",
     1'500'000, &Generator::Lines},
}};

}  // namespace
}  // namespace warehouse

std::vector<std::string> WarehouseTables() {
  std::vector<std::string> names;
  names.reserve(warehouse::kTables.size());
  for (const auto& table : warehouse::kTables) names.emplace_back(table.name);
  return names;
}

absl::StatusOr<double> ParseScale(const std::string& text) {
  if (double scale = 0;
      absl::SimpleAtod(text, &scale) && scale > 0 && scale <= 100'000) {
    return scale;
  }
  return absl::InvalidArgumentError("the scale is " + Quoted(text) +
                                    ", but must be above 0, and up to 100000");
}

absl::Status GenerateWarehouseTable(const Generation& generation,
                                    std::string_view name, ByteSink& sink) {
  ASSIGN_OR_RETURN(const warehouse::Table* table,
                   FindByName(warehouse::kTables, "warehouse table", name));
  const std::string& distribution = generation.distribution;
  if (distribution != "uniform" && !distribution.starts_with("zipf:")) {
    return absl::InvalidArgumentError(
        "a warehouse's distribution is uniform or zipf:THETA");
  }
  ASSIGN_OR_RETURN(const double theta,
                   distribution == "uniform" ? 0.0 : ParseZipf(distribution));
  const warehouse::Generator generator(generation, theta);
  const int64_t keys = table < &warehouse::kTables[2]
                           ? table->keys
                           : generator.Rows(table->keys);
  std::string text = std::string(table->header) + "\n";
  for (int64_t number = 1; number <= keys; ++number) {
    (generator.*table->write)(number, text);
    if (text.size() < (256 << 10)) continue;
    RETURN_IF_ERROR(sink.Write(text));
    text.clear();
  }
  return sink.Write(text);
}

}  // namespace omegasim
