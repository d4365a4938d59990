#include <filesystem>

#include "cli/commands/commands.h"
#include "record/generator.h"
#include "record/io/compression.h"
#include "record/io/output_file.h"
#include "record/status_macros.h"
#include "record/warehouse.h"

namespace omegasim {
namespace {

struct GenFlags {
  std::optional<uint64_t> records;
  std::optional<uint64_t> seed = 1;
  std::string scale;
  std::string format;
  std::string distribution = "uniform";
  std::string output;
};

// All tables appear, or none.
absl::Status GenWarehouse(const GenFlags& flags) {
  if (flags.records || flags.output.empty() || flags.output == "-") {
    return absl::InvalidArgumentError(
        "a warehouse takes --scale and -o DIR, and no --records");
  }
  Generation generation = {0, flags.format, flags.distribution, *flags.seed};
  ASSIGN_OR_RETURN(generation.scale,
                   ParseScale(flags.scale.empty() ? "1" : flags.scale));
  std::error_code error;
  std::filesystem::create_directories(flags.output, error);
  std::vector<std::unique_ptr<OutputFile>> files;
  for (const std::string& table : WarehouseTables()) {
    ASSIGN_OR_RETURN(files.emplace_back(),
                     OutputFile::Create(flags.output + "/" + table + ".csv"));
    RETURN_IF_ERROR(GenerateWarehouseTable(generation, table, *files.back()));
    RETURN_IF_ERROR(files.back()->Finish());
  }
  for (const auto& file : files) RETURN_IF_ERROR(file->Commit());
  return absl::OkStatus();
}

absl::Status Gen(const GenFlags& flags) {
  if (flags.format == kWarehouseFormat) return GenWarehouse(flags);
  if (!flags.scale.empty())
    return absl::InvalidArgumentError("--scale needs --format warehouse");
  if (!flags.records)
    return absl::InvalidArgumentError(
        "--records is required; see omegasim gen --help");
  Generation generation = {*flags.records, flags.format, flags.distribution,
                           *flags.seed};
  if (generation.format.empty()) {
    const bool csv =
        WithoutCompressionExtension(flags.output).ends_with(".csv");
    generation.format = csv ? "csv" : "gensort";
  }
  ASSIGN_OR_RETURN(const auto file, OutputFile::Create(flags.output));
  RETURN_IF_ERROR(Generate(generation, *file));
  return file->Commit();
}

}  // namespace

void AddGenCommand(Command& root) {
  Command command = root.Sub(
      "gen", "Generate test data",
      "  omegasim gen --records 10M -o in.dat\n"
      "  omegasim gen --records 1000 --format csv --distribution zipf:1\n"
      "  omegasim gen --format warehouse --scale 0.1 -o warehouse");
  GenFlags& flags = command.Runs(Gen);
  command.Count("--records", flags.records, 0, uint64_t{1} << 48, "How many");
  command.Text("--scale", "SF", flags.scale,
               "Of a warehouse; 1, the default, is about 1 GB");
  command.Text("--format", "NAME", flags.format,
               "gensort; csv (the default if FILE ends in .csv); or warehouse, "
               "eight tables in the directory FILE");
  command.Text("--distribution", "NAME", flags.distribution,
               "Of the keys: uniform, zipf:THETA, sorted, reversed, equal or "
               "bit-reversed:BLOCKS");
  command.Count("--seed", flags.seed, 0, ~uint64_t{0},
                "Another gives other data");
  command.Text("-o,--output", "FILE", flags.output, "Default: standard output");
}

}  // namespace omegasim
