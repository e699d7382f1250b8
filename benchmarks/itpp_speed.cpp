// Prints the data bits per second of IT++'s whole chain. Arguments: metric, frames.
#include <itpp/itcomm.h>

#include <chrono>
#include <cstdlib>
#include <iostream>

int main(int, char **arguments) {
  const int size = 1000;
  const int constraint_length = 4;
  const int iterations = 8;
  const double ebn0_db = 1.5;
  const int frames = std::atoi(arguments[2]);
  itpp::ivec gen(2);  // The feedback and the feedforward polynomial, in octal.
  gen(0) = 015;
  gen(1) = 017;
  itpp::bmat pattern = "1 1; 1 0; 0 1";
  itpp::Punctured_Turbo_Codec codec;
  codec.set_parameters(gen, gen, constraint_length, itpp::sort_index(itpp::randu(size)), pattern,
                       iterations, arguments[1]);
  const double n0 = 2 / itpp::inv_dB(ebn0_db);  // Es is 1, and the rate is 1/2.
  codec.set_awgn_channel_parameters(1.0, n0);
  itpp::AWGN_Channel channel(n0 / 2);
  itpp::BERC errors;
  const auto start = std::chrono::steady_clock::now();
  for (int frame = 0; frame < frames; ++frame) {
    const itpp::bvec data = itpp::randb(size);
    errors.count(data, codec.decode(channel(itpp::BPSK().modulate_bits(codec.encode(data)))));
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  std::cout << size * frames / taken.count() << "\n";
  return errors.get_errorrate() > 0.02;  // A chain that doesn't decode is no baseline.
}
