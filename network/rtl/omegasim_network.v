// An omega network: log2(PORTS) stages of switches, with a perfect shuffle before
// each. Stages are numbered from 1 at the output.
//
// Set `mode`, `sources` and `destination`, reset it, and wait for `ready`. Each
// source then sends one stream. The network stands still as a whole while a source
// that has room lacks its next record, and while `halt` is high. A record leaves in
// a cycle in which `m_valid` is high and `halt` is not.
module omegasim_network #(
    parameter RECORD_BYTES = 8,
    parameter KEY_BYTES = 4,
    parameter PORTS = 4,
    parameter TAG_BITS = 8,  // At least log2(PORTS). There are 2 ** TAG_BITS buckets.
    parameter PLACES = 1,  // At each switch input.
    parameter MERGES = 1,
    parameter ROUTES = 1,
    parameter FLATTENS = 1
) (
    input  wire                            clk,
    input  wire                            rst,
    input  wire [                     1:0] mode,         // 0 merge, 1 route, 2 flatten.
    input  wire [               PORTS-1:0] sources,
    input  wire [       $clog2(PORTS)-1:0] destination,  // Of a merge.
    output wire                            ready,
    input  wire                            halt,
    input  wire [PORTS*8*RECORD_BYTES-1:0] s_data,
    input  wire [      PORTS*TAG_BITS-1:0] s_tag,
    input  wire [               PORTS-1:0] s_last,
    input  wire [               PORTS-1:0] s_valid,
    output wire [               PORTS-1:0] s_ready,
    output wire [PORTS*8*RECORD_BYTES-1:0] m_data,
    output wire [      PORTS*TAG_BITS-1:0] m_tag,
    output wire [               PORTS-1:0] m_last,
    output wire [               PORTS-1:0] m_valid,
    input  wire [               PORTS-1:0] m_busy        // Holds up that port alone.
);
  localparam STAGES = $clog2(PORTS);
  localparam BITS = 8 * RECORD_BYTES;
  localparam WIDTH = BITS + TAG_BITS + 1;

  // Element s * PORTS + p is line p as it leaves stage s. The input ports count as
  // stage STAGES + 1.
  wire [WIDTH-1:0] data[PORTS:(STAGES+2)*PORTS-1];
  wire valid[PORTS:(STAGES+2)*PORTS-1];
  wire room[PORTS:(STAGES+2)*PORTS-1];

  // The flattening counters are cleared after a reset, a bucket a cycle.
  reg [TAG_BITS:0] cleared;
  assign ready = FLATTENS == 0 || cleared[TAG_BITS];

  reg [PORTS-1:0] ended;
  wire [PORTS-1:0] due;
  wire data_valid = ready && (due & ~s_valid) == 0;
  wire enable = data_valid && !halt;
  assign s_ready = enable ? due : 0;

  // A module's one place must be seen empty, as a switch's must.
  reg [PORTS-1:0] resting;

  always @(posedge clk) begin
    if (rst) begin
      cleared <= 0;
      ended   <= 0;
      resting <= 0;
    end else begin
      if (!ready) cleared <= cleared + 1'b1;
      ended <= ended | (s_ready & s_last);
      if (enable && PLACES == 1) resting <= m_valid;
    end
  end

  genvar p, stage, index;
  generate
    for (p = 0; p < PORTS; p = p + 1) begin : ports
      localparam IN = (STAGES + 1) * PORTS + p;
      localparam OUT = PORTS + p;

      assign due[p] = sources[p] && !ended[p] && room[IN];
      assign valid[IN] = due[p];
      assign data[IN] = {s_data[p*BITS+:BITS], s_tag[p*TAG_BITS+:TAG_BITS], s_last[p]};

      assign room[OUT] = !resting[p] && !m_busy[p];
      assign m_valid[p] = valid[OUT] && data_valid;
      assign {m_data[p*BITS+:BITS], m_tag[p*TAG_BITS+:TAG_BITS], m_last[p]} = data[OUT];
    end

    for (stage = 1; stage <= STAGES; stage = stage + 1) begin : stages
      // Sources whose numbers end in the same `stage` bits have met by this stage.
      reg [2**stage-1:0] met;
      integer source;
      always @* begin
        met = 0;
        for (source = 0; source < PORTS; source = source + 1) begin
          if (sources[source]) met[source%(2**stage)] = 1'b1;
        end
      end

      for (index = 0; index < PORTS / 2; index = index + 1) begin : switches
        // The shuffle brings lines `index` and `index + PORTS / 2` together.
        localparam IN0 = (stage + 1) * PORTS + index;
        localparam IN1 = IN0 + PORTS / 2;
        localparam OUT = stage * PORTS + 2 * index;
        localparam LOW_BITS = index >> (STAGES - stage);
        wire [1:0] used = {met[LOW_BITS+2**(stage-1)], met[LOW_BITS]};

        omegasim_switch #(
            .RECORD_BITS(BITS),
            .KEY_BITS(8 * KEY_BYTES),
            .TAG_BITS(TAG_BITS),
            .ROUTE_BIT(stage - 1),
            .PLACES(PLACES),
            .MERGES(MERGES),
            .ROUTES(ROUTES),
            .FLATTENS(FLATTENS)
        ) unit (
            .clk(clk),
            .rst(rst),
            .enable(enable),
            .merge(mode == 0 && &used),
            .route(mode == 1),
            .flatten(mode == 2),
            .crossing(used[1] != destination[stage-1]),
            .merge_output(destination[stage-1]),
            .clear(!ready),
            .clear_bucket(cleared[TAG_BITS-1:0]),
            .in_valid({valid[IN1], valid[IN0]}),
            .in_data({data[IN1], data[IN0]}),
            .in_room({room[IN1], room[IN0]}),
            .out_valid({valid[OUT+1], valid[OUT]}),
            .out_data({data[OUT+1], data[OUT]}),
            .out_room({room[OUT+1], room[OUT]})
        );
      end
    end
  endgenerate
endmodule
