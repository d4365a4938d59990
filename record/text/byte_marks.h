// Finds special bytes with vector instructions, chosen at run time.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace omegasim {

// A bit for each byte of a text: bit i % 64 of word i / 64.
using ByteMarks = std::vector<uint64_t>;

// Marks the bytes of `text` that equal one of `wanted`.
void MarkBytes(std::string_view text, std::array<char, 3> wanted,
               ByteMarks& marks);

// Lists the offsets of the marks, in order, and returns how many they are.
// `offsets` may be left longer than that.
size_t ListMarks(const ByteMarks& marks, std::vector<uint32_t>& offsets);

}  // namespace omegasim
