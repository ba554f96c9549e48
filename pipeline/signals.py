"""Making sure that a signal to stop is not lost.

Python acts on a signal in the next Python code that the main thread runs. During a garbage
collection that is a finaliser or a weak reference's callback, whose exceptions are discarded.
"""

import _thread
import signal
import sys
import threading

_SECONDS_BEFORE_REPEAT = 0.05


def repeat_if_lost(number: int, raised: type[BaseException]) -> None:
    """From now on, send the signal again whenever its handler's exception is discarded."""
    earlier = sys.unraisablehook

    def on_discarded(discarded: "sys.UnraisableHookArgs") -> None:
        if not isinstance(discarded.exc_value, raised):
            earlier(discarded)
            return
        # Sent at once, it would be acted on in this hook, and lost again.
        repeat = threading.Timer(_SECONDS_BEFORE_REPEAT, _send_to_main_thread, [number])
        repeat.daemon = True
        repeat.start()

    sys.unraisablehook = on_discarded


def _send_to_main_thread(number: int) -> None:
    if sys.platform == "win32":
        _thread.interrupt_main(signal.Signals(number))
    else:
        # Only a real signal wakes a thread that is waiting.
        signal.pthread_kill(threading.main_thread().ident or 0, number)
