// The sort driver's input side: reads a share and puts each record's converted
// key fields in front of it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "record/input/column_profile.h"
#include "record/input/share_reader.h"
#include "record/record_stream.h"
#include "record/values/field.h"
#include "sorter/sort_unit.h"

namespace omegasim {

// The direction of each byte of the keys of fixed records. Keys of varying
// length have no such pattern, and carry their direction in their bytes.
DirectionLine DirectionsOf(const std::vector<Field>& keys);

// Whether the key is the start of a fixed record, and needs no conversion.
bool KeyIsPrefix(const std::vector<Field>& keys);

// Read() fails with Aborted if a value overturns a provisional type.
class KeyExtractor : public RecordStream {
 public:
  // Of the frames. For a count or a sample, the record may be left out.
  enum class Wanted { kRecords, kKeys };

  // `input` must outlive the extractor. With no `keys`, the record without its
  // line end is the key.
  KeyExtractor(const Input& input, Share share, std::vector<Field> keys,
               Wanted wanted = Wanted::kRecords);

  absl::Status Read(size_t bytes, std::string& batch) override;

  size_t longest_record() const { return longest_.bytes; }
  const LongestRow& longest_row() const { return longest_; }
  // Rows with more or fewer fields than the format has columns.
  const Tally& ragged_rows() const { return ragged_rows_; }
  // Where the record at `position`, which is in the latest batch, lies.
  Place PlaceOf(uint64_t position) const;

 private:
  // Each makes the key of one row of the reader's window.
  absl::Status FixedKey(size_t row, std::string_view& key);
  absl::Status ColumnKey(size_t row, std::string_view& key);
  // Returns null if `value` is not of the field's type.
  static char* Convert(const Field& field, std::string_view value, char* out);

  const Input& input_;
  std::vector<Field> keys_;
  ColumnSlots slots_;
  ShareReader reader_;
  FieldDecoder decoder_;
  bool key_is_prefix_;
  Wanted wanted_;
  std::string key_;
  LongestRow longest_;
  Tally ragged_rows_;
};

}  // namespace omegasim
