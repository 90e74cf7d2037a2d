"""The algebra's judgement of a candidate: it is realised, or a lemma excludes it. No Z3 is here."""
