// The plain export for frames of 4x4, behind a FIFO that loses what does not fit. After reset come any
// beats and stalls, for any time. Then a camera sends good frames with the least blanking.
module camera_proof (
    input clock,
    input any_valid, any_start, any_last, any_ready, fault_ends
);
  localparam BEATS = 16, PERIOD = BEATS + 4 + `LATENCY + 2, DEPTH = 2;

  reg powered = 0, calm = 0;
  wire reset = !powered;
  reg [4:0] now = 0;
  reg [2:0] frames = 0;
  always @(posedge clock) begin
    powered <= 1;
    calm <= calm || fault_ends;
    if (calm) now <= now == PERIOD - 1 ? 0 : now + 1'b1;
    if (now == PERIOD - 1 && frames != `LOST) frames <= frames + 1'b1;
  end

  wire arrives = calm ? now < BEATS : any_valid;
  wire [1:0] marks = calm ? {now == 0, &now[1:0]} : {any_start, any_last};

  reg [1:0] head, behind, held = 0;
  wire in_ready, out_valid, out_start;
  wire taken = held != 0 && in_ready;
  wire [1:0] staying = held - taken;
  wire kept = arrives && staying != DEPTH;
  always @(posedge clock) begin
    if (taken) head <= behind;
    if (kept && staying == 0) head <= marks;
    if (kept && staying == 1) behind <= marks;
    held <= reset ? 0 : staying + kept;
  end

  // Cleared in every clock, a flag shows for one.
  wire [7:0] errors;
  bayerstream dut (
      .aclk(clock), .aresetn(!reset), .pattern(2'h0), .clear_errors(1'h1), .errors(errors),
      .s_axis_video_tdata(8'h0), .s_axis_video_tvalid(held != 0), .s_axis_video_tready(in_ready),
      .s_axis_video_tuser(head[1]), .s_axis_video_tlast(head[0]),
      .m_axis_video_tvalid(out_valid), .m_axis_video_tready(calm || any_ready),
      .m_axis_video_tuser(out_start)
  );

  // With no beat lost and no flag, the proof about frames says that each comes out whole.
  always @*
    if (!reset) begin
      if (frames == `LOST) loses_nothing : assert (kept == arrives);
      if (frames == `LOST && now > 4) sets_no_flag : assert (errors == 0);

      camera_loses_a_beat : cover (calm && arrives && !kept);
      frame_dropped : cover (calm && errors[5]);
    end
endmodule
