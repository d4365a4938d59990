#include "node/query/table_scan.h"

#include "proto/wire.h"
#include "record/input/share_reader.h"
#include "record/status_macros.h"
#include "record/tuple/field_value.h"

namespace omegasim {

absl::Status ScanTable(const Input& input, const Share& share,
                       const std::vector<Field>& fields, FilterChain& chain) {
  RETURN_IF_ERROR(CheckFields(fields, input.format));
  RETURN_IF_ERROR(chain.Open(fields.size()));
  const Format& format = input.format;
  const ColumnSlots slots(fields);
  ShareReader reader(input, share, slots.columns);
  FieldReader values(format, chain.evaluation());
  TupleBatch batch;
  Tally ragged;
  LongestRow longest;
  uint64_t read = 0;
  const auto send = [&] {
    read += batch.rows;
    absl::Status status = chain.Xfer(batch);
    batch.rows = 0;
    return status;
  };
  while (!chain.full()) {
    ASSIGN_OR_RETURN(const bool more, reader.Next(64 << 10));
    if (!more) break;
    const RowBatch& rows = reader.batch();
    batch.Reset(fields.size(), rows.rows.size());
    batch.rows = 0;
    for (size_t i = reader.first(); i < rows.rows.size(); ++i) {
      if (batch.rows == chain.wanted()) [[unlikely]] {
        RETURN_IF_ERROR(send());
        if (chain.full()) break;
      }
      const Row& row = rows.rows[i];
      if (row.bytes.size() > longest.bytes) [[unlikely]] {
        longest = {row.bytes.size(), reader.PlaceOf(i)};
      }
      if (row.field_count != format.columns) [[unlikely]] {
        if (row.content_bytes == 0) continue;  // A blank row is no tuple.
        ragged.Note(reader.PlaceOf(i), "");
      }
      Value* tuple = batch.row(batch.rows++);
      for (size_t f = 0; f < fields.size(); ++f) {
        const std::string_view bytes =
            format.kind == Format::Kind::kFixed
                ? row.bytes
                : rows.fields_of(i)[slots.slot_of_field[f]];
        if (values.Read(fields[f], bytes, tuple[f])) [[likely]] {
          continue;
        }
        const absl::Status fault = values.Fault(fields[f], bytes);
        return absl::IsAborted(fault) ? fault
                                      : BadInput(input, reader.PlaceOf(i),
                                                 std::string(fault.message()));
      }
    }
    RETURN_IF_ERROR(send());
  }
  v1::PipelineCounts& counts = chain.counts();
  counts.set_records_read(read);
  *counts.mutable_longest_row() = ToWire(longest);
  *counts.mutable_ragged_rows() = ToWire(ragged);
  return chain.Close();
}

}  // namespace omegasim
