// ewf: datapath and controller, written by slicefold.
// It waits in step 0 for `start`, and raises `done` in step 20. The reset is synchronous.

module ewf (
  input clk,
  input rst,
  input start,
  input [15:0] sample,
  output done,
  output [15:0] filtered
);
  wire [15:0] r7_q;
  wire r7_en;
  wire [15:0] r4_q;
  wire r4_en;
  wire [15:0] r8_q;
  wire r8_en;
  wire [15:0] r5_q;
  wire r5_en;
  wire [15:0] r2_q;
  wire r2_en;
  wire [15:0] r9_q;
  wire r9_en;
  wire [15:0] r6_q;
  wire r6_en;
  wire [15:0] r1_q;
  wire r1_en;
  wire [15:0] r3_q;
  wire r3_en;
  wire [15:0] r0_q;
  wire r0_en;
  wire [15:0] add0_y;
  wire [15:0] add1_y;
  wire [15:0] mul0_y;
  wire r7_in_sel;
  wire [15:0] r7_in_y;
  wire r4_in_sel;
  wire [15:0] r4_in_y;
  wire r9_in_sel;
  wire [15:0] r9_in_y;
  wire r0_in_sel;
  wire [15:0] r0_in_y;
  wire [2:0] add0_a_sel;
  wire [15:0] add0_a_y;
  wire [2:0] add0_b_sel;
  wire [15:0] add0_b_y;
  wire [2:0] add1_a_sel;
  wire [15:0] add1_a_y;
  wire [1:0] add1_b_sel;
  wire [15:0] add1_b_y;
  wire [2:0] mul0_a_sel;
  wire [15:0] mul0_a_y;
  wire [2:0] mul0_b_sel;
  wire [15:0] mul0_b_y;

  // Registers
  ewf_mux2 #(.W(16)) r7_in (.d0(mul0_y), .d1(sample), .sel(r7_in_sel), .y(r7_in_y));
  ewf_register #(.W(16)) r7 (.clk(clk), .en(r7_en), .d(r7_in_y), .q(r7_q));
  ewf_mux2 #(.W(16)) r4_in (.d0(add1_y), .d1(mul0_y), .sel(r4_in_sel), .y(r4_in_y));
  ewf_reset_register #(.W(16)) r4 (.clk(clk), .rst(rst), .en(r4_en), .d(r4_in_y), .q(r4_q));
  ewf_reset_register #(.W(16)) r8 (.clk(clk), .rst(rst), .en(r8_en), .d(add0_y), .q(r8_q));
  ewf_reset_register #(.W(16)) r5 (.clk(clk), .rst(rst), .en(r5_en), .d(add0_y), .q(r5_q));
  ewf_reset_register #(.W(16)) r2 (.clk(clk), .rst(rst), .en(r2_en), .d(add0_y), .q(r2_q));
  ewf_mux2 #(.W(16)) r9_in (.d0(add0_y), .d1(mul0_y), .sel(r9_in_sel), .y(r9_in_y));
  ewf_reset_register #(.W(16)) r9 (.clk(clk), .rst(rst), .en(r9_en), .d(r9_in_y), .q(r9_q));
  ewf_reset_register #(.W(16)) r6 (.clk(clk), .rst(rst), .en(r6_en), .d(add1_y), .q(r6_q));
  ewf_reset_register #(.W(16)) r1 (.clk(clk), .rst(rst), .en(r1_en), .d(add1_y), .q(r1_q));
  ewf_register #(.W(16)) r3 (.clk(clk), .en(r3_en), .d(add0_y), .q(r3_q));
  ewf_mux2 #(.W(16)) r0_in (.d0(mul0_y), .d1(add0_y), .sel(r0_in_sel), .y(r0_in_y));
  ewf_register #(.W(16)) r0 (.clk(clk), .en(r0_en), .d(r0_in_y), .q(r0_q));

  // Units
  ewf_mux6 #(.W(16)) add0_a (.d0(r4_q), .d1(r8_q), .d2(r2_q), .d3(r0_q), .d4(r5_q), .d5(r6_q), .sel(add0_a_sel), .y(add0_a_y));
  ewf_mux5 #(.W(16)) add0_b (.d0(r7_q), .d1(r3_q), .d2(r9_q), .d3(r4_q), .d4(r1_q), .sel(add0_b_sel), .y(add0_b_y));
  ewf_add #(.W(16)) add0 (.a(add0_a_y), .b(add0_b_y), .y(add0_y));
  ewf_mux5 #(.W(16)) add1_a (.d0(r1_q), .d1(r4_q), .d2(r0_q), .d3(r6_q), .d4(r7_q), .sel(add1_a_sel), .y(add1_a_y));
  ewf_mux3 #(.W(16)) add1_b (.d0(r9_q), .d1(r8_q), .d2(r2_q), .sel(add1_b_sel), .y(add1_b_y));
  ewf_add #(.W(16)) add1 (.a(add1_a_y), .b(add1_b_y), .y(add1_y));
  ewf_mux6 #(.W(16)) mul0_a (
    .d0(r2_q),
    .d1(16'd7309),
    .d2(r1_q),
    .d3(16'd18553),
    .d4(16'd15559),
    .d5(16'd4931),
    .sel(mul0_a_sel),
    .y(mul0_a_y)
  );
  ewf_mux6 #(.W(16)) mul0_b (
    .d0(16'd9817),
    .d1(16'd12403),
    .d2(r4_q),
    .d3(16'd21011),
    .d4(16'd27077),
    .d5(r3_q),
    .sel(mul0_b_sel),
    .y(mul0_b_y)
  );
  ewf_mul_pipe2 #(.W(16)) mul0 (.clk(clk), .a(mul0_a_y), .b(mul0_b_y), .y(mul0_y));

  // Outputs
  assign filtered = r0_q;

  // Control
  ewf_controller controller (
    .clk(clk),
    .rst(rst),
    .start(start),
    .done(done),
    .r7_en(r7_en),
    .r4_en(r4_en),
    .r8_en(r8_en),
    .r5_en(r5_en),
    .r2_en(r2_en),
    .r9_en(r9_en),
    .r6_en(r6_en),
    .r1_en(r1_en),
    .r3_en(r3_en),
    .r0_en(r0_en),
    .r7_in_sel(r7_in_sel),
    .r4_in_sel(r4_in_sel),
    .r9_in_sel(r9_in_sel),
    .r0_in_sel(r0_in_sel),
    .add0_a_sel(add0_a_sel),
    .add0_b_sel(add0_b_sel),
    .add1_a_sel(add1_a_sel),
    .add1_b_sel(add1_b_sel),
    .mul0_a_sel(mul0_a_sel),
    .mul0_b_sel(mul0_b_sel)
  );
endmodule

module ewf_controller (
  input clk,
  input rst,
  input start,
  output reg done,
  output reg r7_en,
  output reg r4_en,
  output reg r8_en,
  output reg r5_en,
  output reg r2_en,
  output reg r9_en,
  output reg r6_en,
  output reg r1_en,
  output reg r3_en,
  output reg r0_en,
  output reg r7_in_sel,
  output reg r4_in_sel,
  output reg r9_in_sel,
  output reg r0_in_sel,
  output reg [2:0] add0_a_sel,
  output reg [2:0] add0_b_sel,
  output reg [2:0] add1_a_sel,
  output reg [1:0] add1_b_sel,
  output reg [2:0] mul0_a_sel,
  output reg [2:0] mul0_b_sel
);
  reg [4:0] step;

  always @(posedge clk)
    if (rst) step <= 5'd0;
    else case (step)
      5'd0: if (start) step <= 5'd1; else step <= 5'd0;
      5'd20: step <= 5'd0;
      default: step <= step + 5'd1;
    endcase

  always @* begin
    done = 1'b0;
    r7_en = 1'b0;
    r4_en = 1'b0;
    r8_en = 1'b0;
    r5_en = 1'b0;
    r2_en = 1'b0;
    r9_en = 1'b0;
    r6_en = 1'b0;
    r1_en = 1'b0;
    r3_en = 1'b0;
    r0_en = 1'b0;
    r7_in_sel = 1'd0;
    r4_in_sel = 1'd0;
    r9_in_sel = 1'd0;
    r0_in_sel = 1'd0;
    add0_a_sel = 3'd0;
    add0_b_sel = 3'd0;
    add1_a_sel = 3'd0;
    add1_b_sel = 2'd0;
    mul0_a_sel = 3'd0;
    mul0_b_sel = 3'd0;
    case (step)
      5'd0: begin
        r7_in_sel = 1'd1;
        if (start) begin
          r7_en = 1'b1;
        end
      end
      5'd1: begin  // starts add1, add2
        r4_en = 1'b1;
        r3_en = 1'b1;
        r4_in_sel = 1'd0;
        add0_a_sel = 3'd0;
        add0_b_sel = 3'd0;
        add1_a_sel = 3'd0;
        add1_b_sel = 2'd0;
      end
      5'd2: begin  // starts add3
        r9_en = 1'b1;
        r9_in_sel = 1'd0;
        add0_a_sel = 3'd1;
        add0_b_sel = 3'd1;
      end
      5'd3: begin  // starts add4
        r8_en = 1'b1;
        add0_a_sel = 3'd2;
        add0_b_sel = 3'd2;
      end
      5'd4: begin  // starts add5
        r2_en = 1'b1;
        add0_a_sel = 3'd1;
        add0_b_sel = 3'd3;
      end
      5'd5: begin  // starts mul2
        mul0_a_sel = 3'd0;
        mul0_b_sel = 3'd0;
      end
      5'd6: begin  // starts mul1
        r0_en = 1'b1;
        r0_in_sel = 1'd0;
        mul0_a_sel = 3'd0;
        mul0_b_sel = 3'd1;
      end
      5'd7: begin  // starts add7
        r8_en = 1'b1;
        r0_en = 1'b1;
        r0_in_sel = 1'd0;
        add0_a_sel = 3'd3;
        add0_b_sel = 3'd3;
      end
      5'd8: begin  // starts add6, add10
        r4_en = 1'b1;
        r0_en = 1'b1;
        r4_in_sel = 1'd0;
        r0_in_sel = 1'd1;
        add0_a_sel = 3'd3;
        add0_b_sel = 3'd2;
        add1_a_sel = 3'd1;
        add1_b_sel = 2'd1;
      end
      5'd9: begin  // starts add8, add9, mul4
        r4_en = 1'b1;
        r2_en = 1'b1;
        r4_in_sel = 1'd0;
        add0_a_sel = 3'd3;
        add0_b_sel = 3'd2;
        add1_a_sel = 3'd2;
        add1_b_sel = 2'd2;
        mul0_a_sel = 3'd1;
        mul0_b_sel = 3'd2;
      end
      5'd10: begin  // starts mul3, add24
        r4_en = 1'b1;
        r2_en = 1'b1;
        r4_in_sel = 1'd1;
        add0_a_sel = 3'd1;
        add0_b_sel = 3'd3;
        mul0_a_sel = 3'd0;
        mul0_b_sel = 3'd3;
      end
      5'd11: begin  // starts add12
        r4_en = 1'b1;
        r9_en = 1'b1;
        r4_in_sel = 1'd1;
        r9_in_sel = 1'd0;
        add0_a_sel = 3'd0;
        add0_b_sel = 3'd4;
      end
      5'd12: begin  // starts add15, add16
        r8_en = 1'b1;
        r1_en = 1'b1;
        add0_a_sel = 3'd1;
        add0_b_sel = 3'd2;
        add1_a_sel = 3'd0;
        add1_b_sel = 2'd0;
      end
      5'd13: begin  // starts add11, add18, mul6
        r4_en = 1'b1;
        r8_en = 1'b1;
        r4_in_sel = 1'd0;
        add0_a_sel = 3'd0;
        add0_b_sel = 3'd1;
        add1_a_sel = 3'd3;
        add1_b_sel = 2'd1;
        mul0_a_sel = 3'd2;
        mul0_b_sel = 3'd4;
      end
      5'd14: begin  // starts add13, add14, mul8
        r1_en = 1'b1;
        r3_en = 1'b1;
        r0_en = 1'b1;
        r0_in_sel = 1'd0;
        add0_a_sel = 3'd1;
        add0_b_sel = 3'd1;
        add1_a_sel = 3'd2;
        add1_b_sel = 2'd1;
        mul0_a_sel = 3'd3;
        mul0_b_sel = 3'd2;
      end
      5'd15: begin  // starts mul5, add17, add26
        r9_en = 1'b1;
        r1_en = 1'b1;
        r3_en = 1'b1;
        r9_in_sel = 1'd1;
        add0_a_sel = 3'd4;
        add0_b_sel = 3'd4;
        add1_a_sel = 3'd2;
        add1_b_sel = 2'd0;
        mul0_a_sel = 3'd4;
        mul0_b_sel = 3'd5;
      end
      5'd16: begin  // starts mul7, add21
        r9_en = 1'b1;
        r6_en = 1'b1;
        r9_in_sel = 1'd1;
        add1_a_sel = 3'd3;
        add1_b_sel = 2'd0;
        mul0_a_sel = 3'd5;
        mul0_b_sel = 3'd5;
      end
      5'd17: begin  // starts add19, add25
        r7_en = 1'b1;
        r4_en = 1'b1;
        r9_en = 1'b1;
        r7_in_sel = 1'd0;
        r4_in_sel = 1'd0;
        r9_in_sel = 1'd0;
        add0_a_sel = 3'd5;
        add0_b_sel = 3'd3;
        add1_a_sel = 3'd4;
        add1_b_sel = 2'd0;
      end
      5'd18: begin  // starts add20, add22
        r4_en = 1'b1;
        r5_en = 1'b1;
        r4_in_sel = 1'd0;
        add0_a_sel = 3'd4;
        add0_b_sel = 3'd0;
        add1_a_sel = 3'd1;
        add1_b_sel = 2'd1;
      end
      5'd19: begin  // starts add23
        r8_en = 1'b1;
        add0_a_sel = 3'd4;
        add0_b_sel = 3'd1;
      end
      5'd20: begin
        done = 1'b1;
      end
      default: ;
    endcase
  end
endmodule

module ewf_mux2 #(parameter W = 8) (
  input [W-1:0] d0,
  input [W-1:0] d1,
  input [0:0] sel,
  output [W-1:0] y
);
  assign y = sel[0] ? d1 : d0;
endmodule

module ewf_register #(parameter W = 8) (
  input clk,
  input en,
  input [W-1:0] d,
  output reg [W-1:0] q
);
  always @(posedge clk)
    if (en) q <= d;
endmodule

module ewf_reset_register #(parameter W = 8) (
  input clk,
  input rst,
  input en,
  input [W-1:0] d,
  output reg [W-1:0] q
);
  always @(posedge clk)
    if (rst) q <= {W{1'b0}};
    else if (en) q <= d;
endmodule

module ewf_mux6 #(parameter W = 8) (
  input [W-1:0] d0,
  input [W-1:0] d1,
  input [W-1:0] d2,
  input [W-1:0] d3,
  input [W-1:0] d4,
  input [W-1:0] d5,
  input [2:0] sel,
  output [W-1:0] y
);
  wire [W-1:0] s0_0 = sel[0] ? d1 : d0;
  wire [W-1:0] s0_1 = sel[0] ? d3 : d2;
  wire [W-1:0] s0_2 = sel[0] ? d5 : d4;
  wire [W-1:0] s1_0 = sel[1] ? s0_1 : s0_0;
  assign y = sel[2] ? s0_2 : s1_0;
endmodule

module ewf_mux5 #(parameter W = 8) (
  input [W-1:0] d0,
  input [W-1:0] d1,
  input [W-1:0] d2,
  input [W-1:0] d3,
  input [W-1:0] d4,
  input [2:0] sel,
  output [W-1:0] y
);
  wire [W-1:0] s0_0 = sel[0] ? d1 : d0;
  wire [W-1:0] s0_1 = sel[0] ? d3 : d2;
  wire [W-1:0] s1_0 = sel[1] ? s0_1 : s0_0;
  assign y = sel[2] ? d4 : s1_0;
endmodule

module ewf_add #(parameter W = 8) (
  input [W-1:0] a,
  input [W-1:0] b,
  output [W-1:0] y
);
  assign y = a + b;
endmodule

module ewf_mux3 #(parameter W = 8) (
  input [W-1:0] d0,
  input [W-1:0] d1,
  input [W-1:0] d2,
  input [1:0] sel,
  output [W-1:0] y
);
  wire [W-1:0] s0_0 = sel[0] ? d1 : d0;
  assign y = sel[1] ? d2 : s0_0;
endmodule

module ewf_mul_pipe2 #(parameter W = 8) (
  input clk,
  input [W-1:0] a,
  input [W-1:0] b,
  output [W-1:0] y
);
  localparam H = W / 2;
  reg [W-1:0] low;
  reg [W-H-1:0] high;
  always @(posedge clk) begin
    low <= a * b[H-1:0];
    high <= a[W-H-1:0] * b[W-1:H];
  end
  assign y = low + {high, {H{1'b0}}};
endmodule
