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

// Writes kStep offsets at a time, some of them in vain: a loop over just the
// bits of a word would end where no processor can predict.
template <size_t kStep>
size_t ListInSteps(const ByteMarks& marks, uint32_t* offsets) {
  uint32_t* out = offsets;
  uint32_t base = 0;
  for (uint64_t bits : marks) {
    uint32_t* const end = out + hwy::PopCount(bits);
    do {
#pragma GCC unroll 16
      for (size_t i = 0; i < kStep; ++i, bits &= bits - 1) {
        out[i] =
            base + hwy::Num0BitsBelowLS1Bit_Nonzero64(bits | uint64_t{1} << 63);
      }
      out += kStep;
    } while (out < end);
    out = end;
    base += 64;
  }
  return out - offsets;
}

// For vectors that can drop lanes in one instruction.
size_t ListByCompressing(const ByteMarks& marks, uint32_t* offsets) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::CappedTag<uint32_t, 16> tag;
  const size_t lanes = hn::Lanes(tag);
  const auto step = hn::Set(tag, lanes);
  const auto* bits = reinterpret_cast<const uint8_t*>(marks.data());
  uint32_t* out = offsets;
  auto places = hn::Iota(tag, 0);
  for (size_t at = 0; at < 64 * marks.size();
       at += lanes, places = hn::Add(places, step)) {
    const auto mask = hn::LoadMaskBits(tag, bits + at / 8);
    hn::StoreU(hn::Compress(places, mask), tag, out);
    out += hn::CountTrue(tag, mask);
  }
  return out - offsets;
}

size_t List(const ByteMarks& marks, std::vector<uint32_t>& offsets) {
  size_t count = 0;
  for (const uint64_t bits : marks) count += hwy::PopCount(bits);
  if (offsets.size() < count + 16) offsets.resize(count + 16);
  if (count < marks.size()) return ListInSteps<2>(marks, offsets.data());
  if (HWY_TARGET <= HWY_AVX3 && HWY_ARCH_X86)
    return ListByCompressing(marks, offsets.data());
  if (count < 2 * marks.size()) return ListInSteps<3>(marks, offsets.data());
  return count < 7 * marks.size() ? ListInSteps<9>(marks, offsets.data())
                                  : ListInSteps<14>(marks, offsets.data());
}

}  // namespace omegasim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace omegasim {

HWY_EXPORT(Mark);
HWY_EXPORT(List);

size_t ListMarks(const ByteMarks& marks, std::vector<uint32_t>& offsets) {
  const auto list = HWY_DYNAMIC_DISPATCH(List);
  return list(marks, offsets);
}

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
