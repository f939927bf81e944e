/* A bit-banged driver for a thermometer's display, and its test against `lcdrig serve`.
 *
 * Build and run it on Linux or macOS, with `lcdrig` on the PATH:
 *     cc thermometer.c -o thermometer && ./thermometer
 */
#define _POSIX_C_SOURCE 200809L

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* ---- What the driver needs from its board. Here, the test provides it. ---- */

static void set_scl(bool high);
static void set_sda(bool high);
static bool get_sda(void);
static void half_clock(void);

/* ---- The driver. It knows nothing of lcdrig. ---- */

static bool write_byte(uint8_t byte) {
    bool sda = true;
    /* Eight bits, and then one with SDA released for the chip's acknowledge. */
    for (int bit = 7; bit >= -1; bit--) {
        set_sda(bit < 0 || (byte >> bit & 1));
        half_clock();
        set_scl(true);
        half_clock();
        sda = get_sda();
        set_scl(false);
    }
    return !sda;
}

static bool write_bytes(const uint8_t *bytes, size_t count) {
    set_sda(false); /* START */
    half_clock();
    set_scl(false);
    bool ack = write_byte(0x70);
    for (size_t i = 0; ack && i < count; i++) {
        ack = write_byte(bytes[i]);
    }
    set_sda(false);
    half_clock();
    set_scl(true);
    half_clock();
    set_sda(true); /* STOP */
    half_clock();
    set_scl(false); /* A TM16C21 needs this pulse, and other chips ignore it. */
    half_clock();
    set_scl(true);
    half_clock();
    return ack;
}

static bool thermometer_start(void) {
    /* 1/4 duty and 1/3 bias, 80 Hz, no blinking, VLCD at 0.89 of VDD, oscillator on. */
    static const uint8_t setup[][2] = {{0x82, 0}, {0x86, 0}, {0x88, 0}, {0x8A, 0x32}, {0x84, 2}};
    static const uint8_t clear[12] = {0x80};
    static const uint8_t on[] = {0x84, 3};
    for (size_t i = 0; i < sizeof setup / sizeof setup[0]; i++) {
        if (!write_bytes(setup[i], 2)) {
            return false;
        }
    }
    return write_bytes(clear, sizeof clear) && write_bytes(on, sizeof on);
}

/* Shows from 0.0 to 99.9 degrees on the last three digits of the glass `four-digit`. */
static bool thermometer_show(unsigned tenths) {
    /* From bit 0 upwards, the segments are F, G, E, D, A, B, C and the point. */
    static const uint8_t font[] = {0x7D, 0x60, 0x3E, 0x7A, 0x63, 0x5B, 0x5F, 0x70, 0x7F, 0x7B};
    uint8_t bytes[] = {0x80, 3, font[tenths / 100 % 10], font[tenths / 10 % 10], font[tenths % 10]};
    bytes[3] |= 0x80;
    return write_bytes(bytes, sizeof bytes);
}

/* ---- The link to the virtual chip. Copy this part into your own tests. ---- */

static FILE *to_chip, *from_chip;

static void require(bool holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void chip_open(char *const command[]) {
    int requests[2], answers[2];
    require(pipe(requests) == 0 && pipe(answers) == 0, "making pipes");
    pid_t child = fork();
    require(child >= 0, "starting lcdrig");
    if (child == 0) {
        dup2(requests[0], STDIN_FILENO);
        dup2(answers[1], STDOUT_FILENO);
        close(requests[1]);
        close(answers[0]);
        execvp(command[0], command);
        perror(command[0]);
        _exit(EXIT_FAILURE);
    }
    close(requests[0]);
    close(answers[1]);
    to_chip = fdopen(requests[1], "w");
    from_chip = fdopen(answers[0], "r");
    require(to_chip && from_chip, "opening the pipes");
}

/* Sends one line, and returns its answer. A drawing or a hazard that comes before it is printed. */
static const char *ask(const char *request) {
    static char line[8192];
    fprintf(to_chip, "%s\n", request);
    fflush(to_chip);
    while (true) {
        require(fgets(line, sizeof line, from_chip) != NULL, "lcdrig has ended");
        if (line[0] != '#') {
            break;
        }
        fputs(line, stdout);
    }
    line[strcspn(line, "\r\n")] = '\0';
    require(strncmp(line, "error", 5) != 0, line);
    return line;
}

static void chip_close(void) {
    int status = 0;
    fclose(to_chip);
    require(wait(&status) > 0 && status == 0, "ending lcdrig");
    fclose(from_chip);
}

static void set_scl(bool high) { ask(high ? "scl 1" : "scl 0"); }
static void set_sda(bool high) { ask(high ? "sda 1" : "sda 0"); }
static bool get_sda(void) { return strcmp(ask("sda"), "ok 1") == 0; }
static void half_clock(void) { ask("wait 5 us"); }

/* ---- The test. ---- */

static void expect(const char *request, const char *answer) {
    const char *seen = ask(request);
    require(strcmp(seen, answer) == 0, seen);
}

int main(void) {
    char *const command[] = {"lcdrig", "serve", "--chip", "vk2c21a", "--glass", "four-digit", NULL};
    const char *const swaps[] = {"swap ht16c21", "swap tm16c21", "swap vk2c21a"};
    chip_open(command);
    for (size_t i = 0; i < sizeof swaps / sizeof swaps[0]; i++) {
        expect(swaps[i], "ok");
        require(thermometer_start() && thermometer_show(215), "every byte is acknowledged");
        expect("display", "ok");
        expect("text", "ok  21.5");
        expect("hazards", "ok 0");
    }
    expect("power off", "ok");
    require(!thermometer_start(), "the driver notices a dead chip");
    chip_close();
    puts("all tests passed");
    return EXIT_SUCCESS;
}
