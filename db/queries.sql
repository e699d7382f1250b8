-- Example queries. Run them with: sqlite3 -box db/results.sqlite < db/queries.sql

-- Each study's recommendation.
SELECT study, code, rate, pattern, bound, threshold_db FROM ranking WHERE recommended;

-- The fronts, from the lowest floor to the earliest convergence.
SELECT study, pattern, bound, erasure_threshold, threshold_db
FROM ranking WHERE front ORDER BY study, bound;

-- The lowest P(2) that each period reaches with every systematic bit sent.
SELECT study, period, min(p2) AS p2 FROM ranking WHERE kind = 'S'
GROUP BY study, period ORDER BY study, period;

-- Simulated frame error rates.
SELECT s.name, m.pattern, m.ebn0, m.decoder, m.frames, 1.0 * m.frame_errors / m.frames AS fer
FROM simulations AS m JOIN studies AS s ON s.id = m.study_id ORDER BY s.name, m.pattern, m.ebn0;

-- On given interleavers: each pattern's distance and floor, LTE's own rate matching included.
SELECT s.name, s.interleaver, f.pattern, f.d_min, f.complete_to, f.floor
FROM spectra AS f JOIN studies AS s ON s.id = f.study_id ORDER BY s.name, f.floor;

-- The Eb/N0 that each measured pattern needs at its target.
SELECT s.name, c.pattern, c.decoder, c.target_fer, c.ebn0
FROM curves AS c JOIN studies AS s ON s.id = c.study_id ORDER BY s.name, c.ebn0;
