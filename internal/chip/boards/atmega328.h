/* An ATmega328P in simavr. It reports on the serial port, and its clock counts cycles. */
#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stdint.h>
#include <string.h>

#define ROM PROGMEM
#define copy_from_rom memcpy_P

static void run(void);
static volatile uint16_t overflows;

ISR(TIMER1_OVF_vect) { overflows++; }

static void put(char c) {
    while (!(UCSR0A & _BV(UDRE0))) {
    }
    UDR0 = c;
}

static void emit(uint32_t word) {
    put('=');
    for (int k = 0; k < 8; k++, word <<= 4) put((char)((word >> 28) + (word >> 28 < 10 ? '0' : 'a' - 10)));
    put('\n');
}

static uint32_t ticks(void) {
    uint16_t high, low;
    do {
        high = overflows;
        low = TCNT1;
    } while (high != overflows);
    return (uint32_t)high << 16 | low;
}

int main(void) {
    UCSR0A = _BV(U2X0);
    UCSR0B = _BV(TXEN0);
    TIMSK1 = _BV(TOIE1);
    TCCR1B = _BV(CS10);
    sei();
    run();
    cli();
    sleep_mode(); /* which ends the simulation */
    return 0;
}
