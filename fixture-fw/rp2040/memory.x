/* A Pico has 2 MB of flash. Its last sector holds the calibration, which an image leaves alone. */
MEMORY {
    BOOT2 : ORIGIN = 0x10000000, LENGTH = 0x100
    FLASH : ORIGIN = 0x10000100, LENGTH = 2048K - 4K - 0x100
    RAM   : ORIGIN = 0x20008000, LENGTH = 264K - 32K
    /* DMA wraps on a boundary of the ring's own size. */
    RING  : ORIGIN = 0x20000000, LENGTH = 32K
}

SECTIONS {
    .boot2 ORIGIN(BOOT2) : { KEEP(*(.boot2)); } > BOOT2
} INSERT BEFORE .text;

SECTIONS {
    .ring (NOLOAD) : { KEEP(*(.ring)); } > RING
} INSERT BEFORE .data;

ASSERT(_stack_start - __sheap >= 40K, "the buffers leave too little RAM for the stack");
