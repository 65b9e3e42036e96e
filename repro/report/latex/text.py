"""Any text as LaTeX that prints that text, and how wide it will be."""

import re
import unicodedata
from functools import cache

OTHER_SIGN = r"\othersign"
DEFINE_OTHER_SIGN = [
    "% pdflatex prints a sign that it has no font for as its code, such as [U+4E2D].",
    "% To see the sign itself, use XeLaTeX or LuaLaTeX with a font that has it.",
    r"\providecommand{\othersign}[2]{\ifdefined\Umathchar#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{[U+#2]}\fi\fi}%",
]


def _pairs(table: str) -> dict[str, str]:
    """From words that each start with a sign, and go on with what stands for it."""
    return {word[0]: word[1:] for word in table.split()}


_IN_MATHEMATICS = _pairs(
    r"""−- ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot ∗\ast ≤\leq ≥\geq ⩽\leq ⩾\geq ≠\neq ≈\approx ∼\sim
    ≡\equiv ≪\ll ≫\gg ≺\prec ≻\succ ∝\propto ∞\infty √\surd ∑\sum ∏\prod ∫\smallint ∂\partial
    ∆\Delta ∇\nabla ∈\in ∉\notin ⊂\subset ⊆\subseteq ∪\cup ∩\cap ∅\emptyset ∀\forall ∃\exists ¬\neg
    →\rightarrow ←\leftarrow ↑\uparrow ↓\downarrow ↔\leftrightarrow ⇒\Rightarrow •\bullet ′{}' ″{}''
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa
    λ\lambda μ\mu µ\mu ν\nu ξ\xi οo π\pi ρ\rho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi ϕ\phi
    χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi
    Ω\Omega ℓ\ell °{}^\circ"""
)
_COMMANDS = _pairs(
    r"""\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar
    `textasciigrave –textendash —textemdash ‘textquoteleft ’textquoteright “textquotedblleft
    ”textquotedblright …dots ¡textexclamdown ¿textquestiondown §S ¶P †dag ‡ddag ©copyright
    ®textregistered ™texttrademark ‰textperthousand £pounds €texteuro ¥textyen ¢textcent
    ½textonehalf ¼textonequarter ¾textthreequarters ıi ßss æae ÆAE œoe ŒOE øo ØO łl ŁL"""
)
# LaTeX's first font encoding lacks these, and a document may not have loaded another.
_IN_T1 = _pairs(
    """«guillemotleft »guillemotright ‹guilsinglleft ›guilsinglright „quotedblbase ‚quotesinglbase
    "textquotedbl ˛k{} ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG"""
)
_SIGNS = (
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {sign: f"${formula}$" for sign, formula in _IN_MATHEMATICS.items()}
    | {sign: rf"\{name}{{}}" for sign, name in _COMMANDS.items()}
    | {sign: rf"{{\fontencoding{{T1}}\selectfont\{name}}}" for sign, name in _IN_T1.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ‐‑", "ABEZHIKMNOPTX--", strict=True))
    | {"[": "{[}", "*": "{*}"}  # after \\ these two would be read as its arguments
)
_ACCENTS = _pairs(
    "\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\" \u030ar \u030bH \u030cv "
    "\u0323d \u0326c \u0327c \u0328k \u0331b"
)
_BELOW = "dckb"
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
_MINUS = re.compile(r"(?<![^\s(\[])-(?=\.?\d)|(?<=[\d)] )-$|(?<=\()-(?=\))")
_LIGATURE = re.compile(r"([-',])(?=\1)")

# In em, in Computer Modern, rounded up. Any other sign is taken as 1.
_WIDTHS = {
    sign: width
    for signs, width in [
        (".,:;!'il[]|", 0.28),
        (" -fjI", 0.37),
        ("()rst", 0.4),
        ("cez", 0.45),
        ("0123456789agoJ/*$?_{}–\\", 0.52),
        ("bdhknpquvxyS", 0.56),
        ("wABCEFLPRTUVXYZHN", 0.75),
        ("DGKOQ+=<>&−±≈", 0.79),
        ("m%#", 0.84),
        ("MW", 1.03),
    ]
    for sign in signs
}
_WIDTH_OF_A_CODE = 4.8


def tidied(text: str) -> str:
    """On one line, with accents on their letters, and a minus sign where a hyphen means one."""
    return _MINUS.sub("−", " ".join(unicodedata.normalize("NFC", text).split()))


def escaped(text: str) -> str:
    """A tidied text in LaTeX."""
    return _LIGATURE.sub(r"\1{}", "".join(map(_sign, text)))


def width(text: str) -> float:
    """Of a tidied text, in em; never much too little."""
    return sum(map(_width, text))


@cache
def _width(sign: str) -> float:
    if _sign(sign).startswith(OTHER_SIGN):
        return _WIDTH_OF_A_CODE
    return _WIDTHS.get(unicodedata.normalize("NFD", sign)[0], 1.0)


@cache
def _sign(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if sign.isascii() and sign.isprintable():
        return sign
    kind = unicodedata.decomposition(sign).partition(" ")[0]
    if kind in _SCRIPTS:
        return rf"{_SCRIPTS[kind]}{{{escaped(unicodedata.normalize('NFKC', sign))}}}"
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and letter.isalpha() and set(marks) <= set(_ACCENTS):
        return _accented(letter, [_ACCENTS[mark] for mark in marks])
    if not sign.isprintable():
        return rf"{OTHER_SIGN}{{?}}{{{ord(sign):04X}}}"
    return rf"{OTHER_SIGN}{{{sign}}}{{{ord(sign):04X}}}"


def _accented(letter: str, accents: list[str]) -> str:
    above = [accent for accent in accents if accent not in _BELOW]
    below = [accent for accent in accents if accent in _BELOW]
    if letter in "ij" and above:
        letter = "\\" + letter  # without its dot
    for accent in above + below:
        letter = rf"\{accent}{{{letter}}}"
    return rf"{{\fontencoding{{T1}}\selectfont{letter}}}" if "k" in accents else letter
