// A turbo encoder that is driven by tables, written by patternsearch. It is Verilog-2005.
//
// It takes a payload bit by bit, adds any fillers and CRC, writes the mother codeword into a RAM,
// and sends the frame from there.
// A bit moves at a rising edge at which both its valid and its ready are high.
module encoder #(
    parameter FOLDER = "./",  // where the .mem files are
`include "design.vh"
) (
    input  wire clock,
    input  wire reset,  // synchronous
    input  wire in_bit,
    input  wire in_valid,
    output wire in_ready,
    output reg  out_bit,
    output reg  out_last,
    output reg  out_valid,
    input  wire out_ready
);
    localparam PAYLOAD_END = FILLER_BITS + DATA_BITS, BLOCK_BITS = PAYLOAD_END + CRC_BITS;
    localparam CRC_SHIFT = 32 - CRC_BITS;  // The CRC lies in the highest bits of its register.
    localparam STEP_BITS = INPUTS + OUTPUTS1 + OUTPUTS2;
    localparam INDEX_BITS = $clog2(BLOCK_BITS), PLACE_BITS = $clog2(MOTHER_BITS);
    localparam TAIL_STEP_BITS = $clog2(MEMORY1 + MEMORY2);
    localparam FRAME_INDEX_BITS = FRAME_BITS > 1 ? $clog2(FRAME_BITS) : 1;
    localparam LAST_INDEX = BLOCK_BITS - 1, LAST_TAIL_STEP = MEMORY1 + MEMORY2 - 1;
    localparam LOAD = 0, LOOK_UP = 1, READ = 2, TAKE = 3, STEP = 4, CIRCLE = 5, TAIL = 6, SEND = 7;

    reg [INDEX_BITS-1:0] interleaver[0:BLOCK_BITS-1];
    reg [PLACE_BITS-1:0] places[0:FRAME_BITS-1];
    reg data[0:BLOCK_BITS-1];
    reg mother[0:MOTHER_BITS-1];
    initial begin
        $readmemh({FOLDER, "interleaver.mem"}, interleaver);
        $readmemh({FOLDER, "places.mem"}, places);
    end

    reg [2:0] phase;
    reg rehearsing;  // A tail-biting block is first run from state 0, to find where to start.
    reg [INDEX_BITS-1:0] index, source;
    reg bit1, bit2;
    reg [INPUTS-1:0] input1, input2;
    reg [TAIL_STEP_BITS-1:0] tail_step;
    reg [STEP_BITS-1:0] unwritten;  // A step's bits go into the RAM while the next is read.
    reg [$clog2(STEP_BITS+1)-1:0] unwritten_count;
    reg [PLACE_BITS-1:0] write_place, read_place;
    reg [$clog2(FRAME_BITS+1)-1:0] fetched;
    reg place_valid;
    reg [31:0] crc;

    wire signed [31:0] position = { {(32 - INDEX_BITS){1'b0}}, index};
    wire in_fillers = FILLER_BITS != 0 && position < FILLER_BITS;
    wire in_crc = CRC_BITS != 0 && position >= PAYLOAD_END;
    wire in_payload = !in_fillers && !in_crc;
    wire loading = phase == LOAD && !reset && (in_valid || !in_payload);
    wire [31:0] feedback = in_payload && crc[31] != in_bit ? CRC_POLYNOMIAL << CRC_SHIFT : 0;
    wire [31:0] final_xor = position == PAYLOAD_END - 1 ? CRC_FINAL_XOR << CRC_SHIFT : 0;
    wire written = unwritten_count == 0;
    wire [INDEX_BITS-1:0] next_index = index == LAST_INDEX[INDEX_BITS-1:0] ? 0 : index + 1'b1;
    wire in_tail = phase == TAIL, in_tail1 = tail_step < MEMORY1;
    wire sending = phase == SEND && written && (out_ready || !out_valid);
    wire [INPUTS-1:0] taken1, taken2;
    wire [OUTPUTS1-1:0] parity1;
    wire [OUTPUTS2-1:0] parity2;
    assign in_ready = phase == LOAD && !reset && in_payload;

    encoder_constituent #(
        .TRELLIS({FOLDER, "trellis1.mem"}), .ENDING({FOLDER, "ending1.mem"}),
        .INPUTS(INPUTS), .MEMORY(MEMORY1), .OUTPUTS(OUTPUTS1)
    ) first (
        .clock(clock), .clear(phase == LOAD), .circle(phase == CIRCLE), .in_tail(in_tail),
        .advance(written && (phase == STEP || (in_tail && in_tail1))),
        .offered(input1), .taken(taken1), .parity(parity1)
    );
    encoder_constituent #(
        .TRELLIS({FOLDER, "trellis2.mem"}), .ENDING({FOLDER, "ending2.mem"}),
        .INPUTS(INPUTS), .MEMORY(MEMORY2), .OUTPUTS(OUTPUTS2)
    ) second (
        .clock(clock), .clear(phase == LOAD), .circle(phase == CIRCLE), .in_tail(in_tail),
        .advance(written && (phase == STEP || (in_tail && !in_tail1))),
        .offered(input2), .taken(taken2), .parity(parity2)
    );

    always @(posedge clock)
        if (reset || phase != LOAD) crc <= CRC_START << CRC_SHIFT;
        else if (loading && !in_fillers) crc <= (crc << 1) ^ feedback ^ final_xor;

    // The large memories are read through a register, so that they fit block RAM.
    always @(posedge clock) begin
        if (loading) data[index] <= in_payload ? in_bit : in_crc && crc[31];
        if (phase == LOOK_UP) source <= interleaver[index];
        if (phase == READ) bit1 <= data[index];
        if (phase == READ) bit2 <= data[source];
        if (!written) mother[write_place] <= unwritten[0];
        if (sending) read_place <= places[fetched[FRAME_INDEX_BITS-1:0]];
        if (sending) out_bit <= mother[read_place];
    end

    always @(posedge clock) begin
        if (!written) begin
            unwritten <= unwritten >> 1;
            unwritten_count <= unwritten_count - 1'b1;
            write_place <= write_place + 1'b1;
        end
        case (phase)
            LOAD: begin
                {tail_step, write_place, fetched, place_valid} <= 0;
                rehearsing <= CIRCULAR;
                if (loading) index <= next_index;
                if (loading && next_index == 0) phase <= LOOK_UP;
            end
            LOOK_UP: phase <= READ;
            READ: phase <= TAKE;
            TAKE: begin
                input1 <= input1 >> 1;
                input2 <= input2 >> 1;
                input1[INPUTS-1] <= bit1;
                input2[INPUTS-1] <= bit2;
                index <= next_index;
                phase <= next_index % INPUTS == 0 ? STEP : LOOK_UP;
            end
            STEP: if (written) begin
                unwritten <= {parity2, parity1, taken1};
                unwritten_count <= rehearsing ? 0 : STEP_BITS;
                phase <= index != 0 ? LOOK_UP : rehearsing ? CIRCLE : CIRCULAR ? SEND : TAIL;
            end
            CIRCLE: begin
                rehearsing <= 0;
                phase <= LOOK_UP;
            end
            TAIL: if (written) begin
                unwritten <= in_tail1 ? { {OUTPUTS2{1'b0}}, parity1, taken1}
                                      : { {OUTPUTS1{1'b0}}, parity2, taken2};
                unwritten_count <= INPUTS + (in_tail1 ? OUTPUTS1 : OUTPUTS2);
                tail_step <= tail_step + 1'b1;
                if (tail_step == LAST_TAIL_STEP[TAIL_STEP_BITS-1:0]) phase <= SEND;
            end
            SEND: if (sending) begin
                place_valid <= fetched != FRAME_BITS;
                if (fetched != FRAME_BITS) fetched <= fetched + 1'b1;
                out_valid <= place_valid;
                out_last <= place_valid && fetched == FRAME_BITS;
                if (out_last) phase <= LOAD;
            end
        endcase
        if (reset) begin
            phase <= LOAD;
            {index, unwritten_count, out_valid, out_last} <= 0;
        end
    end
endmodule

// One of the two convolutional encoders. It shares this file, so that a project needs only one.
// verilator lint_off DECLFILENAME
module encoder_constituent #(
    parameter TRELLIS = "", ENDING = "",
    parameter INPUTS = 1, MEMORY = 3, OUTPUTS = 1
) (
    input  wire clock,
    input  wire clear,    // Go to state 0.
    input  wire circle,   // Go to the circular state.
    input  wire advance,  // Follow the branch.
    input  wire in_tail,  // Take the tail's input, and not the one offered.
    input  wire [INPUTS-1:0] offered,
    output wire [INPUTS-1:0] taken,
    output wire [OUTPUTS-1:0] parity
);
    reg [MEMORY+OUTPUTS-1:0] trellis[0:(1<<(MEMORY+INPUTS))-1];
    reg [MEMORY-1:0] ending[0:(1<<MEMORY)-1];
    initial if (TRELLIS != "") begin
        $readmemh(TRELLIS, trellis);
        $readmemh(ENDING, ending);
    end

    reg  [MEMORY-1:0] state;
    wire [MEMORY-1:0] next_state;
    wire [MEMORY-1:0] ends_with = ending[state];
    assign taken = in_tail ? ends_with[INPUTS-1:0] : offered;
    assign {next_state, parity} = trellis[{state, taken}];

    always @(posedge clock)
        if (clear) state <= 0;
        else if (circle) state <= ends_with;
        else if (advance) state <= next_state;
endmodule
// verilator lint_on DECLFILENAME
