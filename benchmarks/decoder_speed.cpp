// Prints the CPU seconds for one frame of noise: in the exported decoder, and in IT++'s max-log.
#include <itpp/itcomm.h>

#include <ctime>
#include <iostream>

#include "wave.h"

int main() {
  const int frames = 100;
  const int constraint_length = 4;
  itpp::ivec gen(2);  // The feedback and the feedforward polynomial, in octal.
  gen(0) = 013;
  gen(1) = 015;
  itpp::Turbo_Codec codec;
  codec.set_parameters(gen, gen, constraint_length, itpp::lte_turbo_interleaver_sequence(1024),
                       WAVE_ITERATIONS, "LOGMAX", 0.75);
  codec.set_scaling_factor(1.0);

  static wave_decoder memory;
  static int16_t llrs[WAVE_FRAME_BITS];
  static uint8_t data[WAVE_DATA_BITS];
  std::clock_t ours = 0, theirs = 0;
  for (int frame = 0; frame < frames; ++frame) {
    const itpp::vec noise = 2 * itpp::randn(WAVE_FRAME_BITS);
    for (int bit = 0; bit < WAVE_FRAME_BITS; ++bit) llrs[bit] = wave_llr(noise[bit]);
    const std::clock_t start = std::clock();
    if (wave_decode(&memory, llrs, data) != WAVE_ITERATIONS) return 1;
    const std::clock_t middle = std::clock();
    itpp::bvec decoded;
    codec.decode(noise, decoded);
    ours += middle - start;
    theirs += std::clock() - middle;
  }
  const double ticks = double(CLOCKS_PER_SEC) * frames;
  std::cout << ours / ticks << " " << theirs / ticks << "\n";
}
