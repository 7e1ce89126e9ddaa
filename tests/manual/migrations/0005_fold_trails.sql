ALTER TABLE trails ADD name_folded TEXT;

CREATE INDEX trails_by_name_folded ON trails (name_folded);
