#include "cli/commands/commands.h"
#include "record/generator.h"
#include "record/io/compression.h"
#include "record/io/output_file.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

struct GenFlags {
  std::optional<uint64_t> records;
  std::optional<uint64_t> seed = 1;
  std::string format;
  std::string distribution = "uniform";
  std::string output;
};

absl::Status Gen(const GenFlags& flags) {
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
      "  omegasim gen --records 1000 --format csv --distribution zipf:1");
  GenFlags& flags = command.Runs(Gen);
  command.Count("--records", flags.records, 0, uint64_t{1} << 48, "How many");
  command.Require();
  command.Text("--format", "NAME", flags.format,
               "gensort, or csv (the default if FILE ends in .csv)");
  command.Text("--distribution", "NAME", flags.distribution,
               "Of the keys: uniform, zipf:THETA, sorted, reversed, equal or "
               "bit-reversed:BLOCKS");
  command.Count("--seed", flags.seed, 0, ~uint64_t{0},
                "Another gives other data");
  command.Text("-o,--output", "FILE", flags.output, "Default: standard output");
}

}  // namespace omegasim
