"""The limits of the tool, each with its reason. docs/reference.md lists them for users."""

#: The smallest memory of an encoder. With memory 1, the only recursive encoder is an accumulator.
MIN_MEMORY = 2
#: The largest memory for P(2) and the union bound, whose work grows with the 2^memory states.
MAX_MEMORY = 8
#: The largest memory for what runs a decoder: simulations, curves and the Gaussian threshold.
#: Each further cell doubles the decoder's time.
MAX_DECODER_MEMORY = 6
#: The largest memory for the erasure threshold. It follows subspaces of the states, and their
#: number grows far faster than that of the states.
MAX_ERASURE_MEMORY = 5
#: The most parity outputs of one encoder. No standard here has more.
MAX_OUTPUTS = 3

#: The longest period of any pattern. It leaves room for the pseudo-random patterns, whose period
#: is that of the feedback polynomial.
MAX_PERIOD = 1023
#: The longest period for Optuna and for ladders, whose work grows with the period.
MAX_HEURISTIC_PERIOD = 128
#: The longest period for the exhaustive search, whose time grows exponentially with the period.
MAX_EXHAUSTIVE_PERIOD = 40

#: The largest block in bits, for P(2), which needs no trellis. It is far above any standard's.
MAX_SIZE = 10**7
#: The largest block in bits for what walks its whole trellis, such as the bound and the decoder.
MAX_TRELLIS_SIZE = 65_536

#: The lowest Eb/N0 in dB that a user may give. It is just below Shannon's limit of -1.59 dB.
MIN_EBN0 = -2.0
#: The highest Eb/N0 in dB, given or searched. It leaves room for large constellations in fading.
MAX_EBN0 = 40.0
#: The lowest Eb/N0 in dB that is searched. A curve's top can lie below what a user may give.
LOWEST_SEARCHED_EBN0 = -10.0
#: The range of an Es/N0 in dB that a user may give. It is Eb/N0's, at the extreme efficiencies.
MIN_ESN0, MAX_ESN0 = -40.0, 50.0
#: The most values in one list of Eb/N0, so that a mistyped step doesn't start an endless run.
MAX_EBN0_POINTS = 500

#: The lowest target frame error rate. An estimate costs more, and is less sure, the deeper it is.
MIN_FER = 1e-12
#: The highest target frame error rate, which is about where a curve starts.
MAX_FER = 0.1

#: The most patterns that the exhaustive search keeps of one group. It holds them all in memory.
MAX_GROUP_SIZE = 100_000
#: The largest input file. A file is read whole, and a larger one is likely the wrong file.
MAX_FILE_BYTES = 10 * 1024 * 1024
#: The largest text file of LLRs, which is read whole too. Raw files may be of any length.
MAX_LLR_TEXT_BYTES = 256 * 1024 * 1024
#: The most data bits for one run of `encode`, which holds all its frames in memory.
MAX_DATA_BITS = 10**7

#: The largest memory for the spectrum, whose tables have a vector lane for each of 16 states.
MAX_SPECTRUM_MEMORY = 4
#: The largest block in bits for the spectrum. It is cdma2000's largest, and no standard has more.
MAX_SPECTRUM_SIZE = 20_730
#: The highest codeword weight in a spectrum, whose tables hold each weight in one byte.
MAX_DISTANCE = 127
#: The most bits of a CRC, whose syndrome the kernels keep in one 32-bit lane.
MAX_CRC_BITS = 32
#: The largest block in bits for OSD. Its work grows with the cube of the size, and its gain falls.
MAX_OSD_SIZE = 1024
#: The most hops of a transmission. With more, a frame fares about as if each symbol faded alone.
MAX_HOPS = 32
#: The most hops for which the diversity is found, since that tries every set of them.
MAX_DIVERSITY_HOPS = 12
#: The range of a Rician K in dB. Beyond it, the fading is Rayleigh's, or there is none.
MIN_RICIAN_DB, MAX_RICIAN_DB = -30.0, 40.0
#: The smallest block in bits for which an interleaver is designed. It is LTE's smallest.
MIN_DESIGN_SIZE = 40
