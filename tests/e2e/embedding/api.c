/* Every part of the C interface, in C99. Arguments: the format plugin and the delay plugin of examples/plugins. */

#include <math.h>
#include <slicefold.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static slf_error *error;

static void check(int holds, const char *what, int line) {
    if (holds) return;
    fprintf(stderr, "line %d: %s\n%s\n", line, what, slf_error_message(error));
    exit(1);
}

static void fails(slf_status status, slf_status expected, const char *word, int line) {
    check(status == expected && slf_error_status(error) == expected, "the status", line);
    check(strstr(slf_error_message(error), word) != NULL, word, line);
    slf_error_free(error);
    error = NULL;
}

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(function, ...) CHECK(function(__VA_ARGS__, &error) == SLF_OK)
#define FAILS(status, word, function, ...) fails(function(__VA_ARGS__, &error), status, word, __LINE__)

/* Registers of 1 ns, multiplexers of 2 ns and ripple adders of 1 ns a bit, on which load has no effect. */
static slf_library *plain_library(void) {
    const double falling[] = {1, 0.125}, rising[] = {0.125, 1};
    const slf_technology technology = {.size = sizeof technology, .slice_width_um = 10, .tracks_over_cell = 8, .channel_pitch_um = 1};
    slf_library_entry entry = {.size = sizeof entry, .kind = "register", .bits = 8, .height_um = 20, .delay_ns = 1};
    slf_library *library;
    OK(slf_library_new, "plain", &technology, &library);
    OK(slf_library_add, library, &entry);
    FAILS(SLF_ERROR_INPUT, "twice", slf_library_add, library, &entry);
    entry.kind = "mux", entry.inputs = 2, entry.delay_ns = 2;
    OK(slf_library_add, library, &entry);
    entry.kind = "add", entry.inputs = 0, entry.delay_ns = 8;
    entry.input_profile = falling, entry.output_profile = rising, entry.profile_length = 2;
    OK(slf_library_add, library, &entry);
    return library;
}

enum { A, B, T, Y };

/* y = (a + b) + b, in two steps on two adders, with a register for each value. */
static slf_dfg *two_sums(void) {
    const char *names[] = {"a", "b", "t", "y"}, *registers[] = {"ra", "rb", "rt", "ry"};
    const uint32_t first[] = {A, B}, second[] = {T, B};
    slf_dfg *dfg;
    uint32_t index, id;
    OK(slf_dfg_new, "sums", 8, &dfg);
    for (index = 0; index < 4; ++index) {
        OK(slf_dfg_add_value, dfg, names[index], 0, NULL, &id);
        OK(slf_dfg_bind_value, dfg, id, registers[index], &id);
        CHECK(id == index);
    }
    OK(slf_dfg_add_op, dfg, "first", "add", first, 2, T, NULL);
    OK(slf_dfg_add_op, dfg, "second", "add", second, 2, Y, NULL);
    for (index = 0; index < 2; ++index) {
        OK(slf_dfg_add_input, dfg, index, names[index], 0);
        OK(slf_dfg_schedule, dfg, index, index + 1, 1, false);
        OK(slf_dfg_bind_op, dfg, index, index ? "v" : "u", NULL);
    }
    OK(slf_dfg_add_output, dfg, Y, "out", SLF_NONE);
    OK(slf_dfg_set_source, dfg, 1, "sums.c", 7);
    FAILS(SLF_ERROR_ID, "value 9", slf_dfg_add_carry, dfg, 9, A);
    FAILS(SLF_ERROR_UTF8, "name", slf_dfg_add_value, dfg, "\xff", 0, NULL, NULL);
    FAILS(SLF_ERROR_USAGE, "frob", slf_dfg_add_op, dfg, "x", "frob", NULL, 0, SLF_NONE, NULL);
    FAILS(SLF_ERROR_NULL, "operands", slf_dfg_add_op, dfg, "x", "add", NULL, 2, SLF_NONE, NULL);
    return dfg;
}

static slf_figures figures_of(const slf_design *design) {
    slf_figures figures = {.size = sizeof figures};
    OK(slf_design_figures, design, &figures);
    return figures;
}

static void queries(const slf_design *design) {
    slf_op_info op = {.size = sizeof op};
    slf_value_info value = {.size = sizeof value};
    slf_edge_info edge = {.size = sizeof edge};
    slf_node_info node = {.size = sizeof node};
    slf_stage_info stage = {.size = sizeof stage};
    slf_layout_info layout = {.size = sizeof layout};
    const char *name;
    uint32_t id, count;
    OK(slf_design_find, design, SLF_OPS, "second", &id);
    OK(slf_design_op, design, id, &op);
    CHECK(op.step == 2 && op.operands[0] == T && op.delay_ns == 9 && op.unit_delay_ns == 8 && op.slack_ns == 0);
    CHECK(op.arrival_count == 8 && op.arrivals_ns[0] == 2 && op.arrivals_ns[7] == 9);
    OK(slf_design_node, design, op.node, &node);
    CHECK(!strcmp(node.name, "v") && !strcmp(node.kind, "function") && node.width_um == 80 && node.height_um == 20);
    OK(slf_design_name, design, SLF_UNITS, op.unit, &name);
    OK(slf_design_value, design, T, &value);
    CHECK(!strcmp(name, "v") && value.register_id == 2 && value.delay_ns == 1);
    OK(slf_design_count, design, SLF_EDGES, &count);
    OK(slf_design_edge, design, count - 1, &edge);
    CHECK(count == 9 && edge.from == Y && edge.to_table == SLF_PORTS && edge.via_count == 0);
    OK(slf_design_stage, design, 2, &stage);
    OK(slf_design_layout, design, &layout);
    CHECK(stage.arrival_ns == 9 && layout.sta_clock_ns == 9 && layout.critical_op == 0);
    FAILS(SLF_ERROR_ID, "operation 2", slf_design_op, design, 2, &op);
    FAILS(SLF_ERROR_ID, "no operation called `third`", slf_design_find, design, SLF_OPS, "third", &id);
    FAILS(SLF_ERROR_ID, "table with names", slf_design_name, design, SLF_EDGES, 0, &name);
    OK(slf_design_find, design, SLF_UNITS, "v", NULL);
    FAILS(SLF_ERROR_NULL, "design", slf_design_op, NULL, 0, &op);
    op.size = 0;
    FAILS(SLF_ERROR_VERSION, "size", slf_design_op, design, 0, &op);
}

static void edits(slf_design *design) {
    const slf_figures start = figures_of(design);
    uint64_t checkpoint;
    uint32_t id;
    OK(slf_design_checkpoint, design, &checkpoint);
    OK(slf_design_move_op, design, 1, 1, SLF_NONE);
    OK(slf_design_move_value, design, T, SLF_NONE);
    OK(slf_design_remove_register, design, 2);
    CHECK(figures_of(design).clock_ns == 10 && figures_of(design).steps == 1 && figures_of(design).registers == 3);
    FAILS(SLF_ERROR_INPUT, "both use unit `u`", slf_design_move_op, design, 1, SLF_NONE, 0);
    FAILS(SLF_ERROR_INPUT, "overlap", slf_design_move_value, design, A, 1);
    FAILS(SLF_ERROR_INPUT, "still does", slf_design_remove_unit, design, 0);
    OK(slf_design_begin_group, design);
    OK(slf_design_move_op, design, 0, SLF_NONE, 1);
    OK(slf_design_move_op, design, 1, SLF_NONE, 0);
    OK(slf_design_end_group, design);
    OK(slf_design_begin_group, design);
    OK(slf_design_set_width, design, SLF_NONE, 32);
    FAILS(SLF_ERROR_USAGE, "is open", slf_design_undo, design);
    OK(slf_design_cancel_group, design);
    CHECK(figures_of(design).clock_ns == 10);
    OK(slf_design_roll_back, design, checkpoint);
    CHECK(figures_of(design).area_um2 == start.area_um2);
    FAILS(SLF_ERROR_USAGE, "nothing to undo", slf_design_undo, design);

    OK(slf_design_add_unit, design, "w", "add", &id);
    OK(slf_design_move_op, design, 0, SLF_NONE, id);
    OK(slf_design_move_op, design, 1, SLF_NONE, id);
    CHECK(figures_of(design).mux_inputs == 2 && figures_of(design).clock_ns == 11);
    OK(slf_design_swap_operands, design, 0);
    CHECK(figures_of(design).mux_inputs == 4);
    OK(slf_design_add_register, design, "spare", 8, NULL);
    OK(slf_design_set_interconnect, design, "bus");
    OK(slf_design_set_width, design, SLF_NONE, 16);
    OK(slf_design_lay_out_again, design);
    OK(slf_design_forget_history, design);
    CHECK(figures_of(design).registers == 5 && figures_of(design).area_um2 > 2 * start.area_um2);
    FAILS(SLF_ERROR_USAGE, "checkpoint", slf_design_roll_back, design, checkpoint);
}

static void graph_designs(const slf_library *library) {
    slf_dfg *dfg = two_sums();
    slf_design *design, *clone;
    slf_buffer *text;
    const char *named[] = {"--library", "classic", NULL};
    FAILS(SLF_ERROR_USAGE, "both", slf_design_new, NULL, NULL, dfg, library, named, &design);
    OK(slf_design_new, NULL, NULL, dfg, library, NULL, &design);
    slf_dfg_free(dfg);
    OK(slf_design_clone, design, &clone);
    edits(clone);
    queries(design);
    OK(slf_design_report, design, &text);
    CHECK(strstr(slf_buffer_data(text), "sums.c:7") != NULL);
    slf_buffer_free(text);
    OK(slf_design_save, clone, "saved");
    OK(slf_design_dfg, clone, &dfg);
    OK(slf_dfg_write, NULL, dfg, "xml", &text);
    slf_dfg_free(dfg);
    OK(slf_dfg_read, NULL, slf_buffer_data(text), slf_buffer_size(text), NULL, &dfg);
    CHECK(strstr(slf_buffer_data(text), "clock_ns") && strstr(slf_buffer_data(text), "unit=\"w\""));
    slf_buffer_free(text);
    slf_dfg_free(dfg);
    slf_design_free(clone);
    slf_design_free(design);
}

static void netlist_designs(const slf_library *library) {
    const char *ports[] = {"A", "B", "Y"};
    uint32_t top, cell, port, bit, bits[8];
    slf_netlist *netlist, *again;
    slf_design *design;
    slf_buffer *text;
    OK(slf_netlist_new, &netlist);
    OK(slf_netlist_add_module, netlist, "top", &top);
    OK(slf_netlist_add_instance, netlist, top, "sum", "$add", &cell);
    OK(slf_netlist_set_parameter, netlist, top, cell, "A_SIGNED", "0", false);
    for (port = 0; port < 3; ++port) {
        OK(slf_netlist_add_wire, netlist, top, ports[port], port < 2 ? SLF_INPUT : SLF_OUTPUT, 7, 0, &bits[0]);
        for (bit = 1; bit < 8; ++bit) bits[bit] = bits[0] + bit;
        OK(slf_netlist_connect, netlist, top, cell, ports[port], bits, 8);
    }
    bits[0] = 1000;
    FAILS(SLF_ERROR_ID, "bit 1000", slf_netlist_assign, netlist, top, bits, bits, 1);
    OK(slf_netlist_write, NULL, netlist, "json", &text);
    OK(slf_netlist_read, NULL, slf_buffer_data(text), slf_buffer_size(text), NULL, NULL, &again);
    OK(slf_design_new, NULL, again, NULL, library, NULL, &design);
    CHECK(figures_of(design).clock_ns == 8);
    FAILS(SLF_ERROR_USAGE, "no data-flow graph", slf_design_swap_operands, design, 0);
    CHECK(slf_netlist_read(NULL, "module m;\nwire;", 15, "verilog", NULL, &again, &error) == SLF_ERROR_INPUT);
    CHECK(slf_error_line(error) == 2 && !strcmp(slf_error_file(error), "<buffer>"));
    fails(SLF_ERROR_INPUT, SLF_ERROR_INPUT, "", __LINE__);
    slf_buffer_free(text);
    slf_design_free(design);
    slf_netlist_free(again);
    slf_netlist_free(netlist);
}

static void count_warning(void *user, const slf_error *warning) {
    ((int *)user)[0] += strstr(slf_error_message(warning), "estimated") != NULL;
}

static void count_progress(void *user, const char *stage, uint64_t done, uint64_t total) {
    ((int *)user)[1] += stage[0] != '\0' && done <= total;
}

static int cancel_when_asked(void *user) { return ((int *)user)[2]; }

static void contexts(const slf_library *library, char **plugins) {
    const char *code = "# three-address\ninput a\nt = add a a\ny = div t a\noutput y\n";
    const char *info[] = {"info", "--json", "saved/sums.dfg.xml", NULL}, *run[] = {"run", "saved/sums.v", NULL};
    const char *wrong[] = {"run", "--colour", NULL}, *paper[] = {"--model", "paper", NULL};
    const char *global[] = {"run", "--threads=2", NULL};
    int calls[3] = {0, 0, 0};
    const slf_callbacks callbacks = {sizeof callbacks, calls, count_warning, count_progress, cancel_when_asked};
    slf_op_info op = {.size = sizeof op};
    slf_context *context;
    slf_design *design;
    slf_buffer *json;
    slf_dfg *dfg;
    OK(slf_context_new, &context);
    OK(slf_context_set_callbacks, context, &callbacks);
    OK(slf_context_set_threads, context, 2);
    OK(slf_command, context, info, &json);
    CHECK(strstr(slf_buffer_data(json), "\"ops\":2") != NULL);
    FAILS(SLF_ERROR_USAGE, "--colour", slf_command, context, wrong, NULL);
    FAILS(SLF_ERROR_USAGE, "takes no --threads", slf_command, context, global, NULL);
    calls[2] = 1;
    FAILS(SLF_ERROR_CANCELLED, "cancelled", slf_command, context, run, NULL);
    calls[2] = 0;
    FAILS(SLF_ERROR_IO, "cannot be found", slf_context_load_plugin, context, "absent.so");
    OK(slf_context_load_plugin, context, plugins[0]);
    OK(slf_context_load_plugin, context, plugins[1]);
    OK(slf_dfg_read, context, code, strlen(code), NULL, &dfg);
    OK(slf_design_new, context, NULL, dfg, library, paper, &design);
    OK(slf_context_set_limit, context, "unpacked-size", 10);
    FAILS(SLF_ERROR_LIMIT, "unpacked-size", slf_command, context, info, NULL);
    slf_context_free(context);
    OK(slf_design_set_width, design, SLF_NONE, 64);
    OK(slf_design_op, design, 0, &op);
    CHECK(fabs(op.unit_delay_ns - 15) < 1e-9 && calls[0] == 1 && calls[1] > 0);
    slf_buffer_free(json);
    slf_design_free(design);
    slf_dfg_free(dfg);
}

static void folding(void) {
    const uint32_t bits[] = {7, 1, 4, 4};
    const int64_t heights[] = {10, 10, 5, 5};
    slf_folded folded = {.size = sizeof folded};
    bool is_right[4];
    int64_t y[4];
    OK(slf_fold, NULL, bits, heights, 4, NULL, 0, 0, &folded, is_right, y);
    CHECK(folded.width == 8 && folded.height == 15 && folded.waste == 0 && is_right[0] != is_right[1] && y[0] == y[1]);
    CHECK(slf_fold(NULL, bits, heights, 4, "simple", 5, 0, &folded, NULL, NULL, NULL) != SLF_OK && folded.width == 8);
}

int main(int argc, char **argv) {
    slf_library *built = plain_library(), *library;
    slf_buffer *text;
    CHECK(argc == 3 && slf_version() == SLF_VERSION);
    CHECK(slf_check_version(SLF_VERSION) == SLF_OK && slf_check_version(SLF_VERSION + 1) == SLF_ERROR_VERSION);
    OK(slf_library_write, built, &text);
    OK(slf_library_read, NULL, slf_buffer_data(text), slf_buffer_size(text), &library);
    graph_designs(built);
    netlist_designs(library);
    contexts(library, argv + 1);
    folding();
    slf_buffer_free(text);
    slf_library_free(library);
    slf_library_free(built);
    slf_design_free(NULL);
    puts("ok");
    return 0;
}
