// Finds the entry with the least key, in a tree of WAYS - 1 comparators. Of equal
// keys the lowest way wins, which makes the sort stable.
module omegasim_tournament #(
    parameter WAYS = 2,
    parameter WIDTH = 16,
    parameter KEY_BITS = 8  // At the top of an entry.
) (
    input  wire [      WAYS-1:0] playing,
    input  wire [WAYS*WIDTH-1:0] entries,
    output wire [      WAYS-1:0] winner,   // One-hot; 0 if none is playing.
    output wire [     WIDTH-1:0] least
);
  // After each round, place w has the best of the ways from w on that have met.
  reg [WAYS*WIDTH-1:0] best;
  reg [WAYS*WAYS-1:0] whose;
  integer span, w;

  always @* begin
    best  = entries;
    whose = 0;
    for (w = 0; w < WAYS; w = w + 1) whose[w*WAYS+w] = playing[w];
    for (span = 1; span < WAYS; span = 2 * span) begin
      for (w = 0; w + span < WAYS; w = w + 2 * span) begin
        if (whose[(w+span)*WAYS+:WAYS] != 0 &&
            (whose[w*WAYS+:WAYS] == 0 ||
             best[(w+span+1)*WIDTH-1-:KEY_BITS] < best[(w+1)*WIDTH-1-:KEY_BITS])) begin
          best[w*WIDTH+:WIDTH] = best[(w+span)*WIDTH+:WIDTH];
          whose[w*WAYS+:WAYS]  = whose[(w+span)*WAYS+:WAYS];
        end
      end
    end
  end

  assign winner = whose[WAYS-1:0];
  assign least  = best[WIDTH-1:0];
endmodule
