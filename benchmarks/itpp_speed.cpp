// Prints the data bits per second of IT++'s whole chain. Arguments: metric, frames.
#include <itpp/itcomm.h>

#include <chrono>
#include <cstdlib>
#include <iostream>

int main(int, char **arguments) {
  const int size = 1000, frames = std::atoi(arguments[2]);
  itpp::ivec gen(2);
  gen(0) = 015;
  gen(1) = 017;
  itpp::bmat pattern = "1 1; 1 0; 0 1";
  itpp::Punctured_Turbo_Codec codec;
  codec.set_parameters(gen, gen, 4, itpp::sort_index(itpp::randu(size)), pattern, 8, arguments[1]);
  const double n0 = 2 / itpp::inv_dB(1.5);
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
