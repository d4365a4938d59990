// A chain of sort processors, between two AXI4-Stream ports. A beat is a record,
// with its key in the most significant bytes, and `tlast` ends a stream. A stream
// of up to LAST_WAYS * WAYS ** (STAGES - 1) records leaves sorted; a longer one
// leaves as sorted runs of that length.
//
// The chain has no flow control within. It stands still as a whole while a stream
// that has begun lacks its next record (DATA VALID), or its receiver is busy (HALT).
module omegasim_sorter #(
    parameter RECORD_BYTES = 8,
    parameter KEY_BYTES = 4,
    parameter WAYS = 2,
    parameter LAST_WAYS = 2,
    parameter STAGES = 4
) (
    input  wire                      clk,
    input  wire                      rst,
    input  wire [8*RECORD_BYTES-1:0] s_tdata,
    input  wire                      s_tvalid,
    output wire                      s_tready,
    input  wire                      s_tlast,
    output wire [8*RECORD_BYTES-1:0] m_tdata,
    output wire                      m_tvalid,
    input  wire                      m_tready,
    output wire                      m_tlast
);
  // Link i enters stage i. On link 0 each record is a string of its own.
  wire [8*RECORD_BYTES-1:0] record     [0:STAGES];
  wire                      valid      [0:STAGES];
  wire                      last_string[0:STAGES];
  wire                      string_end [0:STAGES];

  reg                       in_stream;
  wire                      data_valid = s_tvalid || !in_stream;
  wire                      halt = valid[STAGES] && !m_tready;

  always @(posedge clk) begin
    if (rst) in_stream <= 1'b0;
    else if (s_tvalid && s_tready) in_stream <= !s_tlast;
  end

  assign record[0] = s_tdata;
  assign valid[0] = s_tvalid;
  assign last_string[0] = s_tlast;
  assign string_end[0] = 1'b1;
  assign s_tready = !halt;

  genvar i;
  generate
    for (i = 0; i < STAGES; i = i + 1) begin : stages
      omegasim_sort_processor #(
          .RECORD_BITS(8 * RECORD_BYTES),
          .KEY_BITS(8 * KEY_BYTES),
          .WAYS(i == STAGES - 1 ? LAST_WAYS : WAYS),
          .STRING_RECORDS(WAYS ** i)
      ) processor (
          .clk(clk),
          .rst(rst),
          .enable(data_valid && !halt),
          .in_valid(valid[i]),
          .in_record(record[i]),
          .in_last_string(last_string[i]),
          .in_string_end(string_end[i]),
          .out_valid(valid[i+1]),
          .out_record(record[i+1]),
          .out_last_string(last_string[i+1]),
          .out_string_end(string_end[i+1])
      );
    end
  endgenerate

  assign m_tdata  = record[STAGES];
  assign m_tvalid = valid[STAGES] && data_valid;
  assign m_tlast  = last_string[STAGES] && string_end[STAGES];
endmodule
