// A two-bit counter as a synthesis tool would write it: two levels, buses, an alias, a constant and an attribute.
module half_adder (a, b, sum, carry);
  input a, b;
  output sum, carry;
  XOR2 g0 (.A(a), .B(b), .Y(sum));
  AND2 g1 (.A(a), .B(b), .Y(carry));
endmodule

module counter (clk, enable, count, wraps, odd);
  input clk, enable;
  output [1:0] count;
  output wraps, odd;
  wire [1:0] next;
  wire carry;
  half_adder low (.a(count[0]), .b(enable), .sum(next[0]), .carry(carry));
  half_adder high (.a(count[1]), .b(carry), .sum(next[1]), .carry(wraps));
  (* keep = 1 *)
  DFFR \count_reg[0] (.CK(clk), .RN(1'b1), .D(next[0]), .Q(count[0]));
  DFFR \count_reg[1] (.CK(clk), .RN(1'b1), .D(next[1]), .Q(count[1]));
  assign odd = count[0];
endmodule
