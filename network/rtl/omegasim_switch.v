// A 2x2 switching unit. See Kitsuregawa and Ogawa, "An Omega Network Embedding
// the 2-way Merge Function".
//
// What travels is {record, tag, last}. The tag breaks ties while merging, is the
// destination while routing, and the bucket while flattening. `last` ends a stream.
module omegasim_switch #(
    parameter RECORD_BITS = 64,
    parameter KEY_BITS = 32,
    parameter TAG_BITS = 6,
    parameter ROUTE_BIT = 0,  // Of the tag.
    parameter PLACES = 1,
    // Each leaves its logic out if it is 0.
    parameter MERGES = 1,
    parameter ROUTES = 1,
    parameter FLATTENS = 1,
    // Derived.
    parameter WIDTH = RECORD_BITS + TAG_BITS + 1
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                enable,
    // At most one of these three. With none, it passes or crosses.
    input  wire                merge,
    input  wire                route,
    input  wire                flatten,
    input  wire                crossing,
    input  wire                merge_output,
    input  wire                clear,
    input  wire [TAG_BITS-1:0] clear_bucket,
    // A record moves on a line that is valid, and that happens only if it has room.
    input  wire [         1:0] in_valid,
    input  wire [ 2*WIDTH-1:0] in_data,
    output wire [         1:0] in_room,
    output wire [         1:0] out_valid,
    output wire [ 2*WIDTH-1:0] out_data,
    input  wire [         1:0] out_room
);
  wire merging = MERGES != 0 && merge;
  wire routing = ROUTES != 0 && route;
  wire flattening = FLATTENS != 0 && flatten;

  // Each mode says which inputs go, and whether the switch crosses.
  reg [1:0] go;
  reg crossed;

  wire [1:0] filled, last, wants;
  wire [WIDTH-1:0] head[0:1];
  wire [KEY_BITS+TAG_BITS-1:0] rank[0:1];
  wire [2*TAG_BITS-1:0] tags, next_tags;

  genvar i;
  generate
    for (i = 0; i < 2; i = i + 1) begin : inputs
      wire [RECORD_BITS-1:0] unused_record;
      wire unused_last;

      omegasim_buffer #(
          .WIDTH (WIDTH),
          .PLACES(PLACES)
      ) buffer (
          .clk(clk),
          .rst(rst),
          .push(enable && in_valid[i]),
          .data(in_data[i*WIDTH+:WIDTH]),
          .room(in_room[i]),
          .pop(enable && go[i]),
          .filled(filled[i]),
          .head(head[i]),
          .next_head({unused_record, next_tags[i*TAG_BITS+:TAG_BITS], unused_last})
      );

      assign last[i] = head[i][0];
      assign tags[i*TAG_BITS+:TAG_BITS] = head[i][TAG_BITS:1];
      assign wants[i] = head[i][1+ROUTE_BIT];
      assign rank[i] = {head[i][WIDTH-1-:KEY_BITS], head[i][TAG_BITS:1]};
    end
  endgenerate

  // Merging waits for a record at each input whose stream has not ended.
  reg [1:0] ended;
  wire second_is_less = filled[1] && (!filled[0] || rank[1] < rank[0]);

  // Two routed records that want one output take turns.
  reg second_first;
  wire [1:0] able = {filled[1] && out_room[wants[1]], filled[0] && out_room[wants[0]]};
  wire [1:0] refused = filled & ~go;

  wire spreads_by_crossing;
  omegasim_flattener #(
      .BUCKET_BITS(TAG_BITS)
  ) flattener (
      .clk(clk),
      .clear(clear),
      .clear_bucket(clear_bucket),
      .filled(filled),
      .buckets(tags),
      .next_buckets(next_tags),
      .sent(enable && flattening ? go : 2'b00),
      .crosses(spreads_by_crossing)
  );

  function [1:0] swapped(input [1:0] lines, input swap);
    swapped = swap ? {lines[0], lines[1]} : lines;
  endfunction

  always @* begin
    if (merging) begin
      crossed = second_is_less != merge_output;
      go = &(filled | ended) && out_room[merge_output] ? filled & swapped(2'b01, second_is_less) : 2'b00;
    end else if (routing) begin
      go = &able && wants[0] == wants[1] ? swapped(2'b01, second_first) : able;
      crossed = go[0] ? wants[0] : !wants[1];
    end else if (flattening) begin
      crossed = spreads_by_crossing;
      go = (filled & ~swapped(out_room, crossed)) == 0 ? filled : 2'b00;
    end else begin
      crossed = crossing;
      go = filled & swapped(out_room, crossed);
    end
  end

  always @(posedge clk) begin
    if (rst) begin
      ended <= 2'b00;
      second_first <= 1'b0;
    end else if (enable) begin
      ended <= ended | (go & last);
      if (^refused) second_first <= refused[1];
    end
  end

  // A merged stream ends with the later of its two.
  wire keeps_last = !merging || ended != 0;
  wire [WIDTH-1:0] first = {head[0][WIDTH-1:1], last[0] && keeps_last};
  wire [WIDTH-1:0] second = {head[1][WIDTH-1:1], last[1] && keeps_last};

  assign out_valid = swapped(go, crossed);
  assign out_data  = crossed ? {first, second} : {second, first};
endmodule
