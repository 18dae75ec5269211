/* A format plugin: data-flow graphs as three-address code, translated from and to DFG XML.
 *
 *     # three-address
 *     input a
 *     t = mul a a
 *     output t
 */

#include <slicefold.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MARK "# three-address"
#define NAME "%63[A-Za-z0-9_]"
enum { LONGEST_LINE = 1024 };

static void emit(const slf_plugin_output *output, const char *format, ...) {
    char text[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    output->write(output->host, text, strlen(text));
}

/* Copies the next line and moves past it. Returns 0 at the end of the text. */
static int next_line(const char **text, char line[LONGEST_LINE]) {
    size_t length = strcspn(*text, "\n");
    if (**text == '\0') return 0;
    snprintf(line, LONGEST_LINE, "%.*s", (int)length, *text);
    *text += length + ((*text)[length] == '\n');
    return 1;
}

static int recognise(const char *text, size_t size) {
    return size >= strlen(MARK) && strncmp(text, MARK, strlen(MARK)) == 0;
}

/* One line of XML for each line read, so that slicefold's own messages have the right line numbers. */
static int read_code(const char *text, size_t size, const slf_plugin_output *output) {
    char line[LONGEST_LINE], result[64], kind[64], a[64], b[64], rest[2];
    uint32_t number = 0;
    (void)size;
    emit(output, "<dfg version=\"1\" name=\"code\">");
    while (next_line(&text, line)) {
        ++number;
        line[strcspn(line, "#")] = '\0';
        if (sscanf(line, " " NAME " = " NAME " " NAME " " NAME " %1s", result, kind, a, b, rest) == 4)
            emit(output, "<var name=\"%s\"/><op name=\"%s_%s\" kind=\"%s\" in=\"%s %s\" out=\"%s\"/>", result, kind,
                 result, kind, a, b, result);
        else if (sscanf(line, " input " NAME " %1s", a, rest) == 1)
            emit(output, "<var name=\"%s\"/><input var=\"%s\" port=\"in_%s\"/>", a, a, a);
        else if (sscanf(line, " output " NAME " %1s", a, rest) == 1)
            emit(output, "<output var=\"%s\" port=\"out_%s\"/>", a, a);
        else if (sscanf(line, " %1s", rest) == 1) {
            output->fail(output->host, number, "expected `input a`, `output a` or `y = kind a b`");
            return 1;
        }
        emit(output, "\n");
    }
    emit(output, "</dfg>\n");
    return 0;
}

static const char *attribute(const char *line, const char *key, char value[256]) {
    const char *found = strstr(line, key);
    if (!found || sscanf(found + strlen(key), "=\"%255[^\"]", value) != 1) value[0] = '\0';
    return value;
}

/* slicefold writes one element a line. */
static int write_code(const char *text, size_t size, const slf_plugin_output *output) {
    char line[LONGEST_LINE], a[256], b[256], c[256];
    if (strstr(text, "<const ") || strstr(text, "<carry ") || size == 0) {
        output->fail(output->host, 0, "three-address code has no constants and no carried values");
        return 1;
    }
    if (strstr(text, " step=") || strstr(text, " width="))
        output->warn(output->host, 0, "three-address code keeps no width, schedule or binding");
    emit(output, MARK "\n");
    while (next_line(&text, line)) {
        if (strstr(line, "<input ")) emit(output, "input %s\n", attribute(line, " var", a));
        if (strstr(line, "<output ")) emit(output, "output %s\n", attribute(line, " var", a));
        if (strstr(line, "<op "))
            emit(output, "%s = %s %s\n", attribute(line, " out", a), attribute(line, " kind", b), attribute(line, " in", c));
    }
    return 0;
}

const slf_plugin *slf_plugin_entry_v1(void) {
    static const slf_plugin_format format = {.size = sizeof format, .name = "three-address", .extension = "tac",
                                             .base = "xml", .recognise = recognise, .read = read_code, .write = write_code};
    static const slf_plugin_format *const formats[] = {&format, NULL};
    static const slf_plugin plugin = {.size = sizeof plugin, .version = SLF_PLUGIN_VERSION, .formats = formats};
    return &plugin;
}
