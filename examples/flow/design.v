// A 12-bit running minimum and sum: registers, multiplexers, an adder, a comparator and a small controller.
module tally (input clk, input start, input valid, input [11:0] sample, output [11:0] sum, output [11:0] least, output done);
  wire [11:0] held, total, next_sum;
  wire smaller, first, take_sum, take_least;

  control     fsm       (.clk(clk), .start(start), .valid(valid), .smaller(smaller),
                         .first(first), .take_sum(take_sum), .take_least(take_least), .done(done));
  word        r_sample  (.clk(clk), .enable(valid), .d(sample), .q(held));
  adder       add       (.a(held), .b(sum), .y(total));
  less        compare   (.a(held), .b(least), .y(smaller));
  choose      m_sum     (.first(first), .a(held), .b(total), .y(next_sum));
  word        r_sum     (.clk(clk), .enable(take_sum), .d(next_sum), .q(sum));
  word        r_least   (.clk(clk), .enable(take_least), .d(held), .q(least));
endmodule

module word (input clk, input enable, input [11:0] d, output reg [11:0] q);
  always @(posedge clk) if (enable) q <= d;
endmodule

module adder (input [11:0] a, b, output [11:0] y);
  assign y = a + b;
endmodule

module less (input [11:0] a, b, output y);
  assign y = a < b;
endmodule

module choose (input first, input [11:0] a, b, output [11:0] y);
  assign y = first ? a : b;
endmodule

// Takes eight samples after `start`.
module control (input clk, start, valid, smaller, output first, take_sum, take_least, done);
  reg [3:0] count;
  reg fresh;
  assign done = count[3];
  assign first = count == 0;
  assign take_sum = fresh && !done;
  assign take_least = take_sum && (first || smaller);
  always @(posedge clk) begin
    fresh <= valid && !start;
    if (start) count <= 0;
    else if (take_sum) count <= count + 1;
  end
endmodule
