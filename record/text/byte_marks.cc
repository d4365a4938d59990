#include "record/text/byte_marks.h"

// Highway compiles this file once for each instruction set.
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "record/text/byte_marks.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace omegasim::HWY_NAMESPACE {

void Mark(std::string_view text, std::array<char, 3> wanted, uint8_t* bits) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::CappedTag<uint8_t, 64> tag;
  const size_t lanes = hn::Lanes(tag);
  const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
  const auto a = hn::Set(tag, wanted[0]);
  const auto b = hn::Set(tag, wanted[1]);
  const auto c = hn::Set(tag, wanted[2]);
  size_t i = 0;
  for (; lanes >= 8 && i + lanes <= text.size(); i += lanes) {
    const auto v = hn::LoadU(tag, bytes + i);
    hn::StoreMaskBits(tag,
                      hn::Or(hn::Or(hn::Eq(v, a), hn::Eq(v, b)), hn::Eq(v, c)),
                      bits + i / 8);
  }
  for (; i < text.size(); ++i) {
    if (text[i] == wanted[0] || text[i] == wanted[1] || text[i] == wanted[2]) {
      bits[i / 8] |= 1 << (i % 8);
    }
  }
}

}  // namespace omegasim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace omegasim {

HWY_EXPORT(Mark);

void MarkBytes(std::string_view text, std::array<char, 3> wanted,
               ByteMarks& marks) {
  // StoreMaskBits may write up to a word more than it needs.
  marks.assign((text.size() + 63) / 64 + 1, 0);
  const auto mark = HWY_DYNAMIC_DISPATCH(Mark);
  mark(text, wanted, reinterpret_cast<uint8_t*>(marks.data()));
  marks.pop_back();
}

}  // namespace omegasim
#endif
