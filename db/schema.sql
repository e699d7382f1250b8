-- The database at revision patternsearch_5, on SQLite. Made by: python -m scripts.schema

CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);

CREATE TABLE studies (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	name TEXT NOT NULL,
	replacing BOOLEAN NOT NULL,
	strategy TEXT NOT NULL,
	code TEXT NOT NULL,
	code2 TEXT NOT NULL,
	rate TEXT NOT NULL,
	size INTEGER NOT NULL,
	ebn0 DOUBLE NOT NULL,
	settings TEXT NOT NULL,
	patterns TEXT,
	accepted TEXT,
	certified BOOLEAN NOT NULL,
	recommended TEXT,
	started DATETIME NOT NULL,
	finished DATETIME,
	seconds DOUBLE NOT NULL,
	version TEXT NOT NULL, interleaver TEXT DEFAULT 'random' NOT NULL, comparisons TEXT DEFAULT '{}' NOT NULL, optuna_version TEXT, tails TEXT DEFAULT 'whole' NOT NULL, answer_note TEXT, ended_early BOOLEAN DEFAULT 0 NOT NULL,
	UNIQUE (name, replacing)
);

CREATE TABLE simulations (
	id INTEGER NOT NULL,
	study_id INTEGER NOT NULL,
	pattern TEXT NOT NULL,
	ebn0 DOUBLE NOT NULL,
	decoder TEXT NOT NULL,
	scale DOUBLE NOT NULL,
	iterations INTEGER NOT NULL,
	early_stop BOOLEAN NOT NULL,
	interleaver TEXT NOT NULL,
	frames BIGINT NOT NULL,
	frame_errors BIGINT NOT NULL,
	bit_errors BIGINT NOT NULL,
	batches BIGINT NOT NULL, tails TEXT DEFAULT 'whole' NOT NULL, decisive BOOLEAN DEFAULT 0 NOT NULL, shared_losses BIGINT DEFAULT '0' NOT NULL, system TEXT DEFAULT '{}' NOT NULL, undetected BIGINT DEFAULT '0' NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE shards (
	study_id INTEGER NOT NULL,
	task TEXT NOT NULL,
	result TEXT NOT NULL,
	PRIMARY KEY (study_id, task),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE spectra (
	study_id INTEGER NOT NULL,
	pattern TEXT NOT NULL,
	frame_bits INTEGER NOT NULL,
	d_min INTEGER,
	complete_to INTEGER NOT NULL,
	floor DOUBLE,
	lines TEXT NOT NULL, diversity INTEGER,
	PRIMARY KEY (study_id, pattern),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE permutations (
	name TEXT NOT NULL,
	positions TEXT NOT NULL,
	PRIMARY KEY (name)
);

CREATE TABLE candidates (
	study_id INTEGER NOT NULL,
	position INTEGER NOT NULL,
	rank INTEGER,
	pattern TEXT NOT NULL,
	period INTEGER,
	rate TEXT NOT NULL,
	kind TEXT,
	systematic_share DOUBLE NOT NULL,
	verdict TEXT,
	reason TEXT,
	label TEXT,
	d_min1 INTEGER,
	z_min2 INTEGER,
	d_free_eff INTEGER,
	p2 DOUBLE,
	p3 DOUBLE,
	p4 DOUBLE,
	p5 DOUBLE,
	p6 DOUBLE,
	p7 DOUBLE,
	p8 DOUBLE,
	bound DOUBLE,
	erasure_threshold DOUBLE,
	threshold_db DOUBLE,
	converges BOOLEAN,
	front BOOLEAN, need_db DOUBLE,
	PRIMARY KEY (study_id, position),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE curves (
	id INTEGER NOT NULL,
	study_id INTEGER NOT NULL,
	decisive BOOLEAN NOT NULL,
	pattern TEXT NOT NULL,
	interleaver TEXT NOT NULL,
	tails TEXT NOT NULL,
	decoder TEXT NOT NULL,
	scale DOUBLE NOT NULL,
	iterations INTEGER NOT NULL,
	target_fer DOUBLE NOT NULL,
	deepest_fer DOUBLE NOT NULL,
	points TEXT NOT NULL,
	codewords TEXT NOT NULL,
	ebn0 DOUBLE, system TEXT DEFAULT '{}' NOT NULL, needs TEXT DEFAULT '[]' NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE answer_rows (
	study_id INTEGER NOT NULL,
	rung INTEGER NOT NULL,
	standard TEXT,
	code TEXT,
	code2 TEXT,
	size INTEGER,
	interleaver TEXT,
	tails TEXT,
	rate TEXT,
	frame_bits INTEGER,
	code_rate DOUBLE,
	modulation TEXT,
	channel TEXT,
	decoder TEXT,
	scale DOUBLE,
	iterations INTEGER,
	llr_bits INTEGER,
	llr_step DOUBLE,
	target_fer DOUBLE,
	pattern TEXT,
	need_db DOUBLE,
	need_low DOUBLE,
	need_high DOUBLE,
	baseline TEXT,
	baseline_db DOUBLE,
	gain_db DOUBLE,
	gain_low DOUBLE,
	gain_high DOUBLE,
	limit_db DOUBLE,
	d_min INTEGER,
	p2 DOUBLE,
	threshold_db DOUBLE,
	period INTEGER,
	kind TEXT,
	systematic_share DOUBLE,
	floor DOUBLE, no_early_stop BOOLEAN, earlier_rungs TEXT, labels TEXT, crc_name TEXT, payload INTEGER, osd INTEGER, osd_crc_bits INTEGER, hops INTEGER, lost_hops INTEGER, baseline_code TEXT, baseline_interleaver TEXT, baseline_tails TEXT, effort TEXT, diversity INTEGER, esn0_db DOUBLE, efficiency DOUBLE,
	PRIMARY KEY (study_id, rung),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE need_rows (
	study_id INTEGER NOT NULL,
	position INTEGER NOT NULL,
	pattern TEXT,
	role TEXT,
	code TEXT,
	code2 TEXT,
	size INTEGER,
	interleaver TEXT,
	tails TEXT,
	frame_bits INTEGER,
	code_rate DOUBLE,
	modulation TEXT,
	channel TEXT,
	decoder TEXT,
	scale DOUBLE,
	iterations INTEGER,
	llr_bits INTEGER,
	llr_step DOUBLE,
	fer DOUBLE,
	ebn0 DOUBLE,
	ebn0_low DOUBLE,
	ebn0_high DOUBLE,
	method TEXT, no_early_stop BOOLEAN, earlier_rungs TEXT, labels TEXT, crc_name TEXT, payload INTEGER, osd INTEGER, osd_crc_bits INTEGER, hops INTEGER, lost_hops INTEGER, esn0 DOUBLE,
	PRIMARY KEY (study_id, position),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE TABLE sweep_members (
	id INTEGER NOT NULL,
	sweep TEXT NOT NULL,
	study TEXT NOT NULL,
	is_own BOOLEAN NOT NULL, label TEXT DEFAULT '' NOT NULL, is_due BOOLEAN DEFAULT 0 NOT NULL, is_rerun BOOLEAN DEFAULT 0 NOT NULL, command TEXT,
	PRIMARY KEY (id),
	UNIQUE (study, sweep)
);

CREATE TABLE rejected_rows (
	study_id INTEGER NOT NULL,
	position INTEGER NOT NULL,
	pattern TEXT NOT NULL,
	period INTEGER NOT NULL,
	verdict TEXT NOT NULL,
	reason TEXT NOT NULL,
	PRIMARY KEY (study_id, position),
	FOREIGN KEY(study_id) REFERENCES studies (id) ON DELETE CASCADE
);

CREATE VIEW ranking AS
SELECT s.name AS study, s.code, c.rate, s.size, s.ebn0, c.rank, c.pattern, c.period, c.kind,
       c.systematic_share, c.verdict, c.d_free_eff, c.p2, c.bound, c.erasure_threshold,
       c.threshold_db, c.front, COALESCE(c.pattern = s.recommended, FALSE) AS recommended,
       c.label, s.finished IS NULL AS partial, s.interleaver, f.frame_bits, f.d_min, f.floor,
       c.need_db
FROM candidates AS c JOIN studies AS s ON s.id = c.study_id
LEFT JOIN spectra AS f ON f.study_id = c.study_id AND f.pattern = c.pattern
WHERE NOT s.replacing AND (c.rank IS NOT NULL OR c.pattern = s.recommended AND NOT EXISTS (
    SELECT 1 FROM candidates AS r
    WHERE r.study_id = c.study_id AND r.pattern = c.pattern AND r.rank IS NOT NULL))
UNION ALL
SELECT s.name, s.code, a.rate, s.size, s.ebn0, NULL, a.pattern, a.period, a.kind,
       a.systematic_share, NULL, NULL, NULL, NULL, NULL, NULL, NULL, TRUE, NULL, FALSE,
       s.interleaver, a.frame_bits, a.d_min, a.floor, a.need_db
FROM answer_rows AS a JOIN studies AS s ON s.id = a.study_id AND s.recommended = a.pattern
WHERE NOT EXISTS (
    SELECT 1 FROM candidates AS c WHERE c.study_id = a.study_id AND c.pattern = a.pattern);

CREATE VIEW rejected AS
SELECT s.name AS study,
       r.pattern, r.period, r.verdict, r.reason
FROM rejected_rows AS r JOIN studies AS s ON s.id = r.study_id WHERE s.finished IS NOT NULL;

CREATE VIEW answers AS
SELECT s.name AS study,
       (SELECT sweep FROM sweep_members WHERE study = s.name ORDER BY id LIMIT 1) AS sweep,
       r.standard, r.code, r.code2, r.size, r.interleaver, r.tails, r.rate, r.frame_bits, r.code_rate,
       r.modulation, r.channel, r.decoder, r.scale, r.iterations, r.llr_bits, r.llr_step,
       r.target_fer, r.pattern, r.need_db, r.need_low, r.need_high, r.baseline, r.baseline_db,
       r.gain_db, r.gain_low, r.gain_high, r.limit_db, r.d_min, r.p2, r.threshold_db,
       r.no_early_stop, r.earlier_rungs, r.labels, r.crc_name, r.payload, r.osd, r.osd_crc_bits,
       r.hops, r.lost_hops, r.baseline_code, r.baseline_interleaver, r.baseline_tails, r.effort,
       r.diversity, r.esn0_db, r.efficiency, s.answer_note AS note
FROM answer_rows AS r JOIN studies AS s ON s.id = r.study_id WHERE s.finished IS NOT NULL;

CREATE VIEW needs AS
SELECT s.name AS study,
       r.pattern, r.role, r.code, r.code2, r.size, r.interleaver, r.tails, r.frame_bits, r.code_rate,
       r.modulation, r.channel, r.decoder, r.scale, r.iterations, r.llr_bits, r.llr_step, r.fer,
       r.ebn0, r.ebn0_low, r.ebn0_high, r.method, r.no_early_stop, r.earlier_rungs, r.labels,
       r.crc_name, r.payload, r.osd, r.osd_crc_bits, r.hops, r.lost_hops, r.esn0
FROM need_rows AS r JOIN studies AS s ON s.id = r.study_id;
