// A queue in RAM. Its head shows in the cycle after it is pushed, and one can be
// popped in every cycle. Its user never overfills it.
module omegasim_queue #(
    parameter WIDTH = 8,
    parameter DEPTH = 4
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             push,
    input  wire [WIDTH-1:0] data,
    input  wire             pop,
    output reg              filled,
    output wire [WIDTH-1:0] head
);
  localparam BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;
  localparam LAST = DEPTH - 1;

  function [BITS-1:0] after(input [BITS-1:0] place);
    after = place == LAST[BITS-1:0] ? {BITS{1'b0}} : place + 1'b1;
  endfunction

  reg  [BITS-1:0] front;
  reg  [BITS-1:0] back;
  wire [BITS-1:0] next_front = pop ? after(front) : front;

  always @(posedge clk) begin
    if (rst) begin
      front  <= 0;
      back   <= 0;
      filled <= 1'b0;
    end else begin
      front <= next_front;
      if (push) back <= after(back);
      if (push) filled <= 1'b1;
      else if (pop) filled <= next_front != back;
    end
  end

  // It reads a cycle ahead, at the place that will then be in front.
  omegasim_ram #(
      .WIDTH(WIDTH),
      .DEPTH(DEPTH),
      .ADDRESS_BITS(BITS)
  ) memory (
      .clk(clk),
      .write(push),
      .write_address(back),
      .write_data(data),
      .read_address(next_front),
      .read_data(head)
  );
endmodule
