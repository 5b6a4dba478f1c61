/* Arm's MPS2 board in QEMU. It reports by semihosting, and its clock is the first timer. */
#include <stdint.h>
#include <string.h>

#define ROM
#define copy_from_rom memcpy
#define REGISTER(address) (*(volatile uint32_t *)(address))

static void run(void);

static void ask_host(uint32_t request, uint32_t argument) {
    register uint32_t r0 __asm__("r0") = request, r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void emit(uint32_t word) {
    char line[] = "=00000000\n";
    for (int k = 8; k > 0; k--, word >>= 4) line[k] = "0123456789abcdef"[word & 15];
    ask_host(0x04, (uint32_t)line);
}

static uint32_t ticks(void) { return ~REGISTER(0x40000004); }
static void fault(void) { ask_host(0x18, 0x20023); }

void reset(void) {
#ifdef __ARM_FP
    REGISTER(0xe000ed88) |= 0xfu << 20;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    REGISTER(0x40000008) = REGISTER(0x40000004) = 0xffffffffu;
    REGISTER(0x40000000) = 1;
    void (*volatile body)(void) = run; /* so that none of it comes before the FPU is on */
    body();
    ask_host(0x18, 0x20026);
}

/* QEMU loads the whole image into memory that is writable and zero, so nothing has to be copied. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t stack;
    void (*handlers[3])(void);
} vectors = {0x20400000, {reset, fault, fault}};
