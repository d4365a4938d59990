// A whole file through detection, survey, typing and key extraction. However it
// is split, the same rows must come out, and they must be the file.

#include <cstdlib>
#include <string>

#include "record/input/dataset.h"
#include "record/input/placement.h"
#include "record/status_macros.h"
#include "sorter/driver/key_extractor.h"

namespace omegasim {
namespace {

absl::StatusOr<std::string> ReadRows(const Input& input, const RowIndex& index,
                                     int modules,
                                     const std::vector<Field>& keys) {
  std::string rows;
  for (const Share& share :
       index.Deal(*Placement().Counts(index.rows_by_file(), modules))) {
    KeyExtractor source(input, share, keys);
    RETURN_IF_ERROR(ForEachBatch(source, 64, [&](std::string_view batch) {
      for (const Frame frame : Frames(batch)) rows += frame.record();
      return absl::OkStatus();
    }));
  }
  return rows;
}

absl::Status ReadFile(std::string_view content) {
  ASSIGN_OR_RETURN(const File file, File::Anonymous("/tmp"));
  RETURN_IF_ERROR(file.Write(content));
  ASSIGN_OR_RETURN(const auto dataset,
                   Dataset::Open({file.SharedPath()}, {.format = "csv"}));
  ASSIGN_OR_RETURN(auto keys, dataset->ResolveKeys({"1:desc"}));
  ASSIGN_OR_RETURN(const RowIndex index, dataset->Index(1, SurveyHere));
  const Input& input = dataset->input();
  ASSIGN_OR_RETURN(
      const auto profiles,
      ProfileShare(input, index.Deal({index.rows()})[0], keys, ~uint64_t{0}));
  RETURN_IF_ERROR(
      SettleType(input, profiles[0], {}, keys[0], dataset->warnings()));
  const auto whole = ReadRows(input, index, 1, keys);
  if (absl::IsAborted(whole.status())) std::abort();  // The type was wrong.
  RETURN_IF_ERROR(whole.status());
  const std::vector<Chunk> chunks =
      CutIntoChunks(input, content.size() % 97 + 7);
  const RowIndex fine =
      RowIndex::Build(input, chunks, SurveyHere(input, chunks).value()).value();
  if (ReadRows(input, fine, 3, keys) != whole ||
      whole->size() < input.bytes() || whole->size() > input.bytes() + 2) {
    std::abort();
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace omegasim

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  omegasim::ReadFile({reinterpret_cast<const char*>(data), size}).IgnoreError();
  return 0;
}
