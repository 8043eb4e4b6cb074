#include "client.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#include <va/va_drm.h>

void set_knob(const char *name, const char *value)
{
    setenv(name, value, 1);
}

VASurfaceAttrib integer_attribute(VASurfaceAttribType type, uint32_t value)
{
    return {type, VA_SURFACE_ATTRIB_SETTABLE, {VAGenericValueTypeInteger, {.i = int32_t(value)}}};
}

VASurfaceAttrib pointer_attribute(VASurfaceAttribType type, void *value)
{
    return {type, VA_SURFACE_ATTRIB_SETTABLE, {VAGenericValueTypePointer, {.p = value}}};
}

bool is_decoded(const uint8_t *luma, unsigned pitch)
{
    const uint8_t lineage = luma[12];
    for (unsigned y = 0; y < side; y++)
        for (unsigned x = y ? 0 : 16; x < side; x++)
            if (luma[y * pitch + x] != uint8_t(lineage + x + 3 * y))
                return false;
    return std::memcmp(luma, "SIMG", 4) == 0;
}

Mapping::Mapping(VADisplay display, VASurfaceID surface) : display_(display)
{
    void *address = nullptr;
    EXPECT_OK(vaDeriveImage(display, surface, &image));
    EXPECT_OK(vaMapBuffer(display, image.buf, &address));
    data_ = static_cast<uint8_t *>(address);
}

Mapping::~Mapping()
{
    vaUnmapBuffer(display_, image.buf);
    vaDestroyImage(display_, image.image_id);
}

Exported::Exported(VADisplay display, VASurfaceID surface)
{
    EXPECT_OK(vaExportSurfaceHandle(display, surface, VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2,
                                    VA_EXPORT_SURFACE_COMPOSED_LAYERS, &prime));
    void *address =
        mmap(nullptr, prime.objects[0].size, PROT_READ | PROT_WRITE, MAP_SHARED, prime.objects[0].fd, 0);
    EXPECT(address != MAP_FAILED);
    data = static_cast<uint8_t *>(address);
}

Exported::~Exported()
{
    munmap(data, prime.objects[0].size);
    close(prime.objects[0].fd);
}

Client::Client(unsigned minor)
    : fd(open(("/dev/dri/renderD" + std::to_string(minor)).c_str(), O_RDWR)), display(vaGetDisplayDRM(fd))
{
    int version = 0;
    EXPECT_OK(vaInitialize(display, &version, &version));
}

Client::~Client()
{
    vaTerminate(display);
    close(fd);
}

VASurfaceID Client::surface(uint32_t fourcc, std::vector<VASurfaceAttrib> attributes)
{
    attributes.push_back(integer_attribute(VASurfaceAttribPixelFormat, fourcc));
    VASurfaceID id = no_surface;
    vaCreateSurfaces(display, VA_RT_FORMAT_YUV420, side, side, &id, 1, attributes.data(), attributes.size());
    return id;
}

VAContextID Client::context(VAProfile profile, VAEntrypoint entrypoint,
                            std::vector<VAConfigAttrib> attributes)
{
    VAConfigID config = VA_INVALID_ID;
    VAContextID id = VA_INVALID_ID;
    if (vaCreateConfig(display, profile, entrypoint, attributes.data(), attributes.size(), &config) ==
        VA_STATUS_SUCCESS)
        vaCreateContext(display, config, side, side, 0, nullptr, 0, &id);
    return id;
}

VAStatus Client::submit(VAContextID context, VASurfaceID target, std::vector<VABufferID> buffers)
{
    VAStatus status = vaBeginPicture(display, context, target);
    if (status == VA_STATUS_SUCCESS)
        status = vaRenderPicture(display, context, buffers.data(), buffers.size());
    return status == VA_STATUS_SUCCESS ? vaEndPicture(display, context) : status;
}

VAStatus Client::decode(VAContextID context, VASurfaceID target, uint32_t data, VASurfaceID reference,
                        unsigned structure)
{
    VAPictureParameterBufferMPEG2 picture{side, side, reference, no_surface, reference == no_surface ? 1 : 2};
    picture.picture_coding_extension.bits.picture_structure = structure;
    return submit(context, target,
                  {buffer(context, VAPictureParameterBufferType, picture),
                   buffer(context, VASliceParameterBufferType, VASliceParameterBufferMPEG2{sizeof data}),
                   buffer(context, VASliceDataBufferType, data)});
}

VAStatus Client::encode(VAContextID context, VASurfaceID input)
{
    const VAEncPictureParameterBufferJPEG picture{
        .picture_width = side, .picture_height = side, .coded_buf = coded_buffer(context), .quality = 80};
    return submit(context, input, {buffer(context, VAEncPictureParameterBufferType, picture)});
}

VAStatus Client::process(VAContextID context, VASurfaceID target,
                         const VAProcPipelineParameterBuffer &pipeline)
{
    return submit(context, target, {buffer(context, VAProcPipelineParameterBufferType, pipeline)});
}

VAStatus Client::decode_and_sync(VAContextID context, VASurfaceID target, uint32_t data)
{
    const VAStatus status = decode(context, target, data);
    return status == VA_STATUS_SUCCESS ? sync(target) : status;
}

VASurfaceID Client::decoded_surface()
{
    const VASurfaceID target = surface();
    EXPECT_OK(decode_and_sync(decoder(), target));
    return target;
}

VABufferID Client::coded_buffer(VAContextID context)
{
    vaCreateBuffer(display, context, VAEncCodedBufferType, 1 << 16, 1, nullptr, &coded_);
    return coded_;
}

std::optional<std::string> Client::bitstream()
{
    void *address = nullptr;
    EXPECT_OK(vaMapBuffer(display, coded_, &address));
    const auto &segment = *static_cast<VACodedBufferSegment *>(address);
    if (segment.status & VA_CODED_BUF_STATUS_BAD_BITSTREAM)
        return {};
    return std::string(static_cast<const char *>(segment.buf), segment.size);
}
