#include "record/values/ebcdic.h"

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "record/io/transcoding.h"

namespace omegasim {
namespace {

std::unique_ptr<EbcdicPage> BuildEbcdicPage(int number) {
  Transcoder transcoder(absl::StrFormat("IBM%03d", number), "UTF-8");
  if (!transcoder.ok()) return nullptr;
  auto page = std::make_unique<EbcdicPage>();
  for (int i = 0; i < 256; ++i) {
    const char byte = static_cast<char>(i);
    std::string_view text(&byte, 1);
    transcoder.Convert(text, page->characters[i]);
    if (page->characters[i].empty()) page->characters[i] = "\ufffd";
  }
  if (page->characters[0xF0] != "0" || page->characters[0x0E] != "\x0e")
    return nullptr;
  std::array<int, 256> bytes = {};
  std::iota(bytes.begin(), bytes.end(), 0);
  std::ranges::stable_sort(bytes, {},
                           [&](int byte) { return page->characters[byte]; });
  for (int rank = 0; rank < 256; ++rank)
    page->ranks[bytes[rank]] = static_cast<char>(rank);
  return page;
}

}  // namespace

const EbcdicPage* EbcdicPage::Find(int number) {
  thread_local std::pair<int, const EbcdicPage*> latest = {0, nullptr};
  if (latest.first == number) return latest.second;
  static std::mutex mutex;
  static auto& pages = *new std::map<int, std::unique_ptr<EbcdicPage>>;
  const std::lock_guard lock(mutex);
  if (!pages.contains(number)) pages[number] = BuildEbcdicPage(number);
  latest = {number, pages[number].get()};
  return latest.second;
}

std::optional<int> EbcdicPage::NumberOf(const std::string& name) {
  const std::string upper = absl::AsciiStrToUpper(name);
  if (upper == "EBCDIC") return kUsualEbcdicPage;
  int number = 0;
  const std::string digits = absl::StrReplaceAll(
      upper, {{"IBM", ""}, {"CP", ""}, {"EBCDIC", ""}, {"-", ""}});
  if (absl::SimpleAtoi(digits, &number) && Find(number) != nullptr)
    return number;
  return std::nullopt;
}

}  // namespace omegasim
