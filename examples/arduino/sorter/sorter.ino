#include "sweets.h"

const char *const names[] = sweets_CLASS_NAMES;

void setup() { Serial.begin(9600); }

void loop() {
  int32_t input[sweets_INPUTS], sums[sweets_SUMS];
  uint8_t levels[sweets_LEVELS];
  input[sweets_INPUT_red] = analogRead(A0);
  input[sweets_INPUT_green] = analogRead(A1);
  input[sweets_INPUT_blue] = analogRead(A2);
  sweets_quantize_int32(input, levels);
  sweets_predict_int8(levels, sums);
  Serial.println(names[sweets_class_int8(sums)]);
  delay(500);
}
