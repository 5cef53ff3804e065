"""What is known of the MATLAB functions that are not read."""

import re

# Called with no arguments, these set no variable, as an unknown script may.
HARMLESS = set(
    """addpath axes axis beep box break cd cla clc clf close colorbar colormap commandwindow continue dbstop diary dir
    disp drawnow echo figure format fprintf gca gcf ginput grid help hold home keyboard legend ltiview ls more ngrid
    orient pause pkg print pwd rng rotate3d save sgrid shg simulink sisotool snapnow startup subplot tic title toc
    uiwait ver version warning who whos workspace zgrid zoom controlSystemDesigner pidTuner linearSystemAnalyzer
    nexttile rltool pidtool fflush graphics_toolkit page_screen_output nargchk narginchk""".split()
)
# These give no system, whatever their output is called.
NUMERIC = set(
    """acker are care ctrb dare dlqr dlyap eig esort expm find gram icare idare input kalman length linspace logspace
    lqe lqi lqr lyap margin norm null obsv orth place pole pzmap rank residue rlocfind roots sigma size sort sqrtm step
    svd tf2zp tzero zero""".split()
)
# These make a system by design, or in a way that is not read.
DESIGNERS = set("pid pidstd pidtune mixsyn hinfsyn h2syn ncfsyn loopsyn lqg lqgreg reg estim makeweight".split())
UNREAD_MAKERS = set("lft frd rss drss tfest ssest n4sid linearize ultidyn idtf idss".split())
# A script that calls one of these takes its matrices to be discrete-time.
DISCRETE = set("dlqr dlqe dstep dimpulse dlsim dinitial dbode dnyquist dare idare dlyap".split())


def cleared(names: list[str], words: list[str], command: str) -> list[str]:
    """Those of the names that `clear` or `clearvars` removes, with these words after it."""
    kept = words[words.index("-except") + 1 :] if "-except" in words else []
    patterns = [word for word in words[: len(words) - len(kept)] if not word.startswith("-")]
    is_total = command == "clear" and {"all", "variables", "classes"} & set(patterns) or not patterns

    def matches(name: str, listed: list[str]) -> bool:
        return any(re.fullmatch(".*".join(map(re.escape, word.split("*")[:4])), name) for word in listed)

    return [name for name in names if (is_total or matches(name, patterns)) and not matches(name, kept)]
