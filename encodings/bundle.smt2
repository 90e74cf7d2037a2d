; The fixed part of every problem. README.md in this folder explains the rest.

; Values. Z3 sees only which of them are equal; the algebra supplies the rest, as lemmas.
(declare-sort Name 0)
(declare-sort Text 0)
(declare-sort Exponent 0)
(declare-sort Element 0)

; Messages. Terms are spelt out in this type only to be compared with a `msg` variable.
; An operator is a numbered `label` followed by its arguments.
(declare-datatype Message
  ((of-name (to-name Name))
   (of-text (to-text Text))
   (of-exp (to-exp Exponent))
   (of-group (to-group Element))
   (label (number Int))
   (applied (operator Message) (operand Message))))

; A tag, or a text that the adversary made up.
(declare-fun public (Text) Bool)

; Principals. Times are reals, and every step of a strand comes after time 0.
(declare-fun regular (Name) Bool)
(declare-fun certified-at (Name) Real)
