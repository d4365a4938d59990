#include "coordinator/sql/binding/long_names.h"

#include <google/protobuf/unknown_field_set.h>
#include <pg_query.h>

#include <array>
#include <cstdint>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "record/generator.h"

namespace omegasim::sql {
namespace {

using google::protobuf::UnknownField;
using google::protobuf::UnknownFieldSet;

struct Token {
  size_t start = 0;
  size_t end = 0;
};

// The scanner answers in a message of pg_query.proto, which is slow to compile.
// Its field 2 are tokens, whose fields 1, 2 and 4 are start, end and kind.
std::vector<Token> NamesIn(const std::string& query) {
  constexpr uint64_t kName = 258;
  const PgQueryScanResult scanned = pg_query_scan(query.c_str());
  UnknownFieldSet result;
  if (scanned.error == nullptr) {
    result.ParseFromArray(scanned.pbuf.data,
                          static_cast<int>(scanned.pbuf.len));
  }
  pg_query_free_scan_result(scanned);
  std::vector<Token> names;
  for (int i = 0; i < result.field_count(); ++i) {
    if (result.field(i).number() != 2) continue;
    UnknownFieldSet token;
    token.ParseFromString(result.field(i).length_delimited());
    std::array<uint64_t, 5> numbers = {};
    for (int f = 0; f < token.field_count(); ++f) {
      const UnknownField& field = token.field(f);
      if (field.number() < std::ssize(numbers))
        numbers[field.number()] = field.varint();
    }
    if (numbers[4] == kName) names.push_back({numbers[1], numbers[2]});
  }
  return names;
}

}  // namespace

LongNames ReplaceLongNames(std::string& query) {
  constexpr size_t kMostBytes = 63;
  uint64_t mark = 1;
  while (query.find(absl::StrCat(Scramble(mark))) != std::string::npos) ++mark;
  LongNames names;
  for (const auto& [start, end] : NamesIn(query)) {
    if (end - start <= kMostBytes) continue;
    const std::string written = query.substr(start, end - start);
    const std::string stand_in =
        absl::StrCat(Scramble(mark), "_", names.size());
    names[stand_in] =
        written[0] == '"'
            ? absl::StrReplaceAll(written.substr(1, written.size() - 2),
                                  {{"\"\"", "\""}})
            : absl::AsciiStrToLower(written);
    std::string padded = '"' + stand_in + '"';
    padded.resize(written.size(), ' ');
    query.replace(start, padded.size(), padded);
  }
  return names;
}

}  // namespace omegasim::sql
