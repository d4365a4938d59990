// Decides whether a switch crosses, so that every bucket is spread evenly over its
// two outputs. D counts a bucket's records sent to output 0, less those sent to
// output 1, and T the same for all buckets. An input scores (D, T), an idle one
// (0, 0), and the greater score goes to output 1.
//
// Both inputs read and write D in one cycle, and a RAM has one port for each. So D
// is the sum of two parts, one written by each input, and each part is kept twice.
module omegasim_flattener #(
    parameter BUCKET_BITS = 6
) (
    input  wire                     clk,
    input  wire                     clear,         // T, and D of `clear_bucket`.
    input  wire [  BUCKET_BITS-1:0] clear_bucket,
    input  wire [              1:0] filled,
    input  wire [2*BUCKET_BITS-1:0] buckets,
    input  wire [2*BUCKET_BITS-1:0] next_buckets,
    input  wire [              1:0] sent,
    output wire                     crosses
);
  localparam D_BITS = 16;
  localparam T_BITS = D_BITS + BUCKET_BITS;

  // Element 2 * w + r is the part that input w writes, for the bucket at input r.
  wire [D_BITS-1:0] part[0:3];
  wire signed [D_BITS-1:0] d0 = part[0] + part[2];
  wire signed [D_BITS-1:0] d1 = part[1] + part[3];
  reg signed [T_BITS-1:0] t;

  assign crosses = filled == 2'b11 ? d0 > d1 :
                   filled == 2'b01 ? d0 > 0 || (d0 == 0 && t > 0) :
                                     d1 < 0 || (d1 == 0 && t < 0);

  wire [1:0] to_one = crosses ? 2'b01 : 2'b10;

  always @(posedge clk) begin
    if (clear) t <= 0;
    else if (^sent) t <= (sent & to_one) != 0 ? t - 1'b1 : t + 1'b1;
  end

  genvar w, r;
  generate
    for (w = 0; w < 2; w = w + 1) begin : writers
      wire [D_BITS-1:0] counted = to_one[w] ? part[3*w] - 1'b1 : part[3*w] + 1'b1;

      for (r = 0; r < 2; r = r + 1) begin : readers
        omegasim_ram #(
            .WIDTH(D_BITS),
            .DEPTH(2 ** BUCKET_BITS),
            .ADDRESS_BITS(BUCKET_BITS)
        ) counters (
            .clk(clk),
            .write(clear || sent[w]),
            .write_address(clear ? clear_bucket : buckets[w*BUCKET_BITS+:BUCKET_BITS]),
            .write_data(clear ? {D_BITS{1'b0}} : counted),
            .read_address(next_buckets[r*BUCKET_BITS+:BUCKET_BITS]),
            .read_data(part[2*w+r])
        );
      end
    end
  endgenerate
endmodule
