"""Every imitated connector, by the name that starts it."""

from tests.vendor_outlets import ant, biosemi, brain_products, emotiv, gtec, muse, openbci

VARIANTS = {
    "brainamp": brain_products.BrainAmp,
    "brainamp-channel": brain_products.BrainAmpTriggerChannel,
    "brainamp-int16": brain_products.BrainAmpInt16,
    "brainamp-plain": brain_products.BrainAmpPlain,
    "actichamp": brain_products.ActiChamp,
    "actichamp-markers": brain_products.ActiChampMarkerStream,
    "liveamp": brain_products.LiveAmp,
    "rda": brain_products.Rda,
    "biosemi": biosemi.BioSemi,
    "biosemi-128": biosemi.BioSemi128,
    "biosemi-512": biosemi.BioSemiResampled,
    "eego": ant.Eego,
    "eego-numbered": ant.EegoNumbered,
    "gusbamp": gtec.GUsbAmp,
    "gusbamp-old": gtec.GUsbAmpOld,
    "unicorn": gtec.Unicorn,
    "unicorn-split": gtec.UnicornSplit,
    "openbci": openbci.OpenBciGui,
    "brainflow": openbci.BrainFlow,
    "brainflow-backlog": openbci.BrainFlowBacklog,
    "emotiv": emotiv.Emotiv,
    "muse": muse.Muse,
    "muse-lsltime": muse.MuseLslTime,
}
