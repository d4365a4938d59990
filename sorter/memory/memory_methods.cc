#include "sorter/memory/memory_methods.h"

#include <array>
#include <vector>

#include "sorter/memory/block_memory.h"
#include "sorter/memory/double_memory.h"
#include "sorter/memory/pointer_memory.h"
#include "sorter/sort_processor.h"

namespace omegasim {
namespace {

template <typename Memory>
constexpr MemoryMethod Method(std::string_view name) {
  return {name, &Memory::Bits, &MakeSortUnit<Memory>, &Memory::MayFollow};
}

// The divisors of `number` that have no prime factor larger than any K.
std::vector<uint64_t> SmoothDivisors(uint64_t number) {
  std::vector<uint64_t> divisors = {1};
  for (uint64_t prime = 2; prime <= SorterSpec::kMaxWays; ++prime) {
    const size_t known = divisors.size();
    for (uint64_t power = prime; number % prime == 0; power *= prime) {
      number /= prime;
      for (size_t i = 0; i < known; ++i)
        divisors.push_back(divisors[i] * power);
    }
  }
  return divisors;
}

}  // namespace

std::span<const MemoryMethod> MemoryMethods() {
  static constexpr std::array kMethods = {Method<PointerMemory>("pointer"),
                                          Method<DoubleMemory>("double"),
                                          Method<BlockMemory<>>("block")};
  return kMethods;
}

uint64_t CheapestBlockDivision(StageDesign stage, size_t record_bytes) {
  std::pair<uint64_t, uint64_t> best = {~uint64_t{0}, 1};
  for (const uint64_t blocks : SmoothDivisors(stage.string_records)) {
    stage.blocks_per_string = blocks;
    best = std::min(best, {BlockMemory<>::Bits(stage, record_bytes), blocks});
  }
  return best.second;
}

double MemoryOverhead(const MemoryMethod& method, const SorterDesign& design) {
  uint64_t needed = 0;
  uint64_t held = 0;
  for (const StageDesign& stage : design.stages()) {
    needed += method.bits(stage, design.record_bytes());
    held += stage.held_records * 8 * design.record_bytes();
  }
  return held == 0
             ? 0
             : static_cast<double>(needed - held) / static_cast<double>(held);
}

}  // namespace omegasim
