/* Each board gives emit, which reports a word, and a clock. It keeps rows in ROM, and calls run. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define ROM
#define copy_from_rom memcpy

static void run(void);
static void emit(uint32_t word) { printf("=%08lx\n", (unsigned long)word); }
static uint32_t ticks(void) { return 0; }

int main(void) {
    run();
    return 0;
}
